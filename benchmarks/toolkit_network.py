"""A network of three stations with shifts, in simsel and in Ciw, for the same customers.

At each change of shift, Ciw lets its busy servers finish and brings in a whole new set at once. In simsel, those still
in service count against the new capacity. So the two agree if nobody is in service when a shift with staff begins.
"""

import itertools
import math
import random

import numpy as np
import simpy

import simsel

DAY = 120
RATE = simsel.Schedule({0: 0.2, 30: 0.6, 70: 0.3}, period=DAY)
ROUTES = [[0, 1, 2], [0, 2], [0, 1, 0, 2]]
SERVICES = [(1, 5), (1, 7), (0.5, 4)]  # uniform, so no service outlasts a break of 8

# The staff of each station. An outage stops all work, which then resumes: in simsel that is a breakdown of every unit
# at fixed times, and in Ciw a schedule with preemption="resume". Neither has any overtime.
STAFF = {
    "breaks": [{0: 1, 32: 0, 40: 3, 112: 0}, {0: 1, 52: 0, 60: 3, 112: 0}, {0: 2, 72: 0, 80: 1, 112: 0}],
    "outages": [{0: 2, 100: 0}, {0: 2, 90: 0}, {0: 2, 80: 0}],
    "handovers": [{0: 1, 40: 3}, {0: 1, 60: 3}, {0: 2, 80: 1}],
    "no shifts": [{0: 2}, {0: 2}, {0: 2}],
}


def in_simsel(network, seed, days):
    """The customers, as (arrival, route, service at each station), and the time that each spends in the network."""
    rng = random.Random(seed)
    env = simpy.Environment()
    stations = [_station(env, network, staff) for staff in STAFF[network]]
    customers = []
    times = {}

    def customer():
        arrival = env.now
        route = ROUTES[int(rng.random() * len(ROUTES))]
        services = [rng.uniform(*bounds) for bounds in SERVICES]
        customers.append((arrival, route, services))
        for station in route:
            yield from stations[station].use(services[station])
        times[arrival] = env.now - arrival

    simsel.arrivals(env, customer, rate=RATE, stream=rng, until=days * DAY)
    env.run()
    return customers, np.array([times[arrival] for arrival, _, _ in customers])


def _station(env, network, staff):
    if network != "outages":
        return simsel.Resource(env, simsel.Schedule(staff, period=DAY))
    station = simsel.Resource(env, staff[0])
    outage = max(staff)
    station.breakdowns(lambda: outage, lambda: DAY - outage)
    return station


def in_ciw(network, customers):
    """The time that each of these customers spends in Ciw's network."""
    import ciw

    class Service(ciw.dists.Distribution):
        def __init__(self, station):
            self.station = station

        def sample(self, t=None, ind=None):
            _, _, services = customers[ind.id_number - 1]
            return services[self.station]

    def rest_of_route(ind, simulation):
        _, route, _ = customers[ind.id_number - 1]
        return [station + 1 for station in route[1:]]

    def servers(staff):
        if len(staff) == 1:
            return staff[0]
        ends = [*list(staff)[1:], DAY]
        return ciw.Schedule(list(staff.values()), ends, preemption="resume" if network == "outages" else False)

    arrivals = [arrival for arrival, _, _ in customers]
    gaps = [later - earlier for earlier, later in itertools.pairwise([0, *arrivals, math.inf])]
    ciw.seed(0)  # it breaks ties at random
    simulation = ciw.Simulation(
        ciw.create_network(
            arrival_distributions=[ciw.dists.Sequential(gaps), None, None],
            service_distributions=[Service(station) for station in range(3)],
            number_of_servers=[servers(staff) for staff in STAFF[network]],
            routing=ciw.routing.ProcessBased(rest_of_route),
        )
    )
    simulation.simulate_until_max_customers(len(customers), method="Finish")
    exits = {ind.id_number: ind.data_records[-1].exit_date for ind in simulation.nodes[-1].all_individuals}
    return np.array([exits[number] - arrival for number, arrival in enumerate(arrivals, 1)])
