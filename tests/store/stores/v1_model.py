"""The model that wrote v1.db. Neither file may change: they stand for a user's, which must keep working."""

import math

import simsel

SURCHARGE = 0.25


def cost(draw, servers):
    return servers * SURCHARGE + draw / servers


def shop(streams, servers, shifts=(1, 2)):
    draw = streams["demand"].random()
    return simsel.Output(
        {"cost": cost(draw, servers), "shifts": len(shifts), "ratio": math.inf if draw < 0.5 else math.nan},
        controls={"demand": simsel.Control(draw, mean=0.5)},
        conditional=None if draw < 0.5 else cost(0.75, servers),
        stratum=simsel.Stratum(int(draw >= 0.25), (0.25, 0.75)),
    )


SYSTEMS = {"one": {"servers": 1}, "two": {"servers": 2, "shifts": [1, 2, 3]}}
