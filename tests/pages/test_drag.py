"""During a drag only the data are painted, and they must be where Plotly would have put them."""

import pytest

# Moves the held first slider by thousandths. Returns the canvases' pixels at the moment of painting.
MOVE = """async (by) => {
  const slider = document.querySelector(".sidebar .range");
  const painted = (name) => new Promise((resolve) => {
    const figure = document.querySelector(`[data-figure="${name}"]`);
    const canvas = () => figure.querySelector(".drag-canvas");
    const read = (canvas) => canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
    figure.addEventListener("painted", () => resolve(read(canvas())), { once: true });
  });
  const pictures = Promise.all(["series", "heatmap"].map(painted));
  slider.dispatchEvent(new PointerEvent("pointerdown"));
  slider.value = Number(slider.value) + by;
  slider.dispatchEvent(new Event("input"));
  window.canvases = await pictures;
  return window.canvases.map(Boolean);
}"""
# The share of Plotly's curves that the canvas left bare, and the mean difference of the heatmap's colours.
MISMATCH = """async () => {
  const pixel = ({ data, width }, x, y) => data.subarray(4 * (Math.floor(y) * width + Math.floor(x)));
  const shares = Array.from({ length: 19 }, (_, i) => (i + 1) / 20);
  const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;
  const within = (element, x, y) => new DOMPoint(x, y).matrixTransform(element.getCTM());
  const solid = [...document.querySelectorAll('[data-figure="series"] .scatterlayer .js-line')]
    .filter((path) => !path.style.strokeDasharray);
  const bare = solid.flatMap((path) => shares.map((share) => {
    const along = path.getPointAtLength(share * path.getTotalLength());
    const { x, y } = within(path, along.x, along.y);
    return ![y - 0.6, y].some((row) => pixel(canvases[0], x, row)[3]);
  }));
  const image = document.querySelector('[data-figure="heatmap"] .heatmaplayer image');
  const source = Object.assign(new Image(), { src: image.href.baseVal });
  await source.decode();
  const { x, y, width, height } = image.getBBox();
  const corner = within(image, x, y);
  const context = new OffscreenCanvas(canvases[1].width, canvases[1].height).getContext("2d");
  context.drawImage(source, corner.x, corner.y, width, height);
  const plotly = context.getImageData(0, 0, canvases[1].width, canvases[1].height);
  const differences = shares.flatMap((across) => shares.map((down) => {
    const place = [corner.x + across * width, corner.y + down * height];
    return Math.abs(pixel(plotly, ...place)[0] - pixel(canvases[1], ...place)[0]);
  }));
  return [mean(bare), mean(differences)];
}"""
RANGES = """() => [...document.querySelectorAll(".explore-stage .plot")].flatMap(({ _fullLayout: layout }) =>
  Object.keys(layout).filter((key) => /^[xy]axis/.test(key)).flatMap((key) => layout[key].range))"""


def move(dashboard, by):
    """Whether the time series and the heatmap were painted without Plotly."""
    on_canvas = dashboard.page.evaluate(MOVE, by)
    dashboard.settle()
    return on_canvas


def release(dashboard):
    dashboard.page.evaluate("dispatchEvent(new PointerEvent('pointerup'))")
    dashboard.settle()


def y_range(dashboard):
    return dashboard.figure("series").locator(".plot").evaluate("plot => plot._fullLayout.yaxis.range")


@pytest.mark.parametrize("view", ["", "&view.scale=log&view.colours=linear"])
def test_a_drag_paints_what_plotly_would_and_nothing_jumps_on_release(dashboard, view):
    dashboard.open(f"/explore?model=sir-infection-age{view}")
    move(dashboard, -10)
    assert move(dashboard, -10) == [True, True]
    bare, colour = dashboard.page.evaluate(MISMATCH)
    assert bare == 0 and colour < 2
    held = dashboard.page.evaluate(RANGES)
    release(dashboard)
    assert dashboard.page.evaluate(RANGES) == pytest.approx(held)
    assert not dashboard.page.locator(".drag-canvas, [data-covered]").count()


def test_an_axis_follows_a_curve_that_leaves_it_and_a_typed_value_fits_it_again(dashboard):
    dashboard.open("/explore?model=sir-infection-age&view.show=prevalence")
    _, before = y_range(dashboard)
    assert not move(dashboard, 200)[0]
    assert before < max(dashboard.traces("series")[0]["y"]) < y_range(dashboard)[1]
    release(dashboard)
    dashboard.type_value("beta", 6e-4)
    assert y_range(dashboard)[1] == pytest.approx(before)


def test_a_zoom_and_a_hidden_curve_last_through_a_drag(dashboard):
    page = dashboard.open("/explore?model=sir-infection-age").page
    series = dashboard.figure("series")
    series.locator(".legendtoggle").first.click()
    page.wait_for_function("() => document.querySelector('.plot')._fullLayout.yaxis.range[1] < 500")
    box = series.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 200)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 400, steps=2)
    page.mouse.up()
    zoomed = y_range(dashboard.settle())
    assert zoomed[0] > 0
    assert move(dashboard, 200)[0]
    release(dashboard)
    assert y_range(dashboard) == zoomed
    assert dashboard.traces("series")[0]["visible"] == "legendonly"
