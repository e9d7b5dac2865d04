"""A small model, and ways to read back what a plot holds."""

import numpy as np

import simsel


def noisy(streams, mean):
    noise = streams["noise"].normal(0, 1)
    return simsel.Output(
        mean + noise + streams["own"].normal(0, 0.5), controls={"c": simsel.Control(3 + noise, mean=3)}
    )


def systems(*means):
    return {f"m{mean:g}": {"mean": mean} for mean in means}


def select(*means, goal="min", delta=0.3, procedure="kn", **options):
    return simsel.select(noisy, systems(*means), goal=goal, delta=delta, procedure=procedure, **options)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line(ax, text):
    """The points of the line that the legend calls `text`."""
    key = ax.get_legend().legend_handles[legend(ax).index(text)]
    look = key.get_color(), key.get_linestyle(), key.get_marker()
    (found,) = [each for each in ax.lines if (each.get_color(), each.get_linestyle(), each.get_marker()) == look]
    return np.asarray(found.get_xydata())


def points(ax, *markers):
    return np.concatenate([each.get_xydata() for each in ax.lines if each.get_marker() in markers])


def segments(ax):
    return [segment for each in ax.collections for segment in each.get_segments()]


def row_names(ax):
    return {y: text.get_text() for y, text in zip(ax.get_yticks(), ax.get_yticklabels(), strict=True)}


def points_by_row(ax, *markers):
    names = row_names(ax)
    return {names[y]: x for x, y in points(ax, *markers)}


def spans_by_row(ax):
    names = row_names(ax)
    return {names[y]: (low, high) for (low, y), (high, _) in segments(ax)}
