"""One look for every figure, fit for a paper's column, and its export as PDF and SVG.

with paper_style():
    figure, axes = new_figure()
    axes.plot(xs, ys, label=plain(name), **series_style(0))
    add_legend(figure)
    export(figure, folder, "delivery")
"""
