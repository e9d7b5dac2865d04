"""Plots and the HTML report. `plots.py` lists the kinds of plot, and each is drawn in the file that has its name."""
