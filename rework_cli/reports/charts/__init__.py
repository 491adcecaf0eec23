"""Charts made of the page's own elements, so that they fit any width and can be pointed at.

Each module works out where things go, in percent of the chart's size, and `templates/charts.html` draws them.
"""
