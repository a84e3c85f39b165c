"""Reading back what a figure shows."""


def line(axes, label):
    (found,) = [each for each in axes.lines if each.get_label() == label]
    return found


def legend_texts(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def assert_tidy(figure):
    """Nothing is cut off at the page's edge, and no legend lies over a panel."""
    figure.draw_without_rendering()
    drawn_in, page_in = figure.get_tightbbox(), figure.bbox_inches
    assert page_in.contains(drawn_in.x0, drawn_in.y0) and page_in.contains(drawn_in.x1, drawn_in.y1)
    for legend in figure.legends:
        assert not any(legend.get_window_extent().overlaps(axes.bbox) for axes in figure.axes)
