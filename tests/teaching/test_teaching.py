import io

import numpy as np
import pytest
from PIL import Image

import gwlib as gw
from gwlib.teaching import COLORS, Slider, explore, figure, plot_histogram, plot_matrix, table, text
from gwlib.teaching.sliders import listening


def explorer_of(draw, **sliders):
    found = []
    with listening(found.append):
        explore(draw, "A picture.", **sliders)
    return found[0]


def draw_density(ax, mean):
    ax.plot(gw.limit(gw.Offspring.poisson(mean)).pdf(np.linspace(0.1, 4, 20)))


def test_a_live_slider_changes_its_picture():
    explorer = explorer_of(draw_density, mean=Slider("Mean", np.arange(1, 2.05, 0.1)))
    control, _, image = explorer.widget().children
    first = bytes(image.value)
    control.value = 1.7
    assert bytes(image.value) == explorer.frame({"mean": 1.7}) != first
    assert Image.open(io.BytesIO(image.value)).size == Image.open(io.BytesIO(first)).size


def test_a_still_shows_its_positions_side_by_side():
    explorer = explorer_of(draw_density, mean=Slider("Mean", [1.5, 2, 3], still=[1.5, 3]))
    left, right = np.hsplit(np.asarray(Image.open(io.BytesIO(explorer.still()))), 2)
    assert left.shape[1] == 475 and (left != right).any()
    with pytest.raises(ValueError, match="no position 4"):
        Slider("Mean", [1, 2], still=[1, 4])


def test_a_matrix_shows_its_signs():
    with figure("A matrix.") as ax:
        plot_matrix(ax, [[2, -2, 0]])
    blue, orange = (image.to_rgba(image.get_array())[0] for image in ax.images)
    assert blue[0, 2] > blue[0, 0] and orange[1, 0] > orange[1, 2]
    assert blue[1:, 3].max() == orange[::2, 3].max() == 0


def test_a_setting_outside_the_model_gets_a_message():
    canvas = explorer_of(draw_density, mean=Slider("Mean", [1, 2])).figure({"mean": 1})
    assert not canvas.axes
    assert "needs a mean above 1" in canvas.texts[0].get_text()


def test_a_warning_is_written_under_the_picture():
    def draw(ax, efficiency):
        gw.laguerre_fit(gw.Offspring([0, 1 - efficiency, efficiency]))

    explorer = explorer_of(draw, efficiency=Slider("Efficiency", [0.5, 0.9]))
    assert "gw.limit" in explorer.figure({"efficiency": 0.9}).texts[0].get_text()


def test_a_bug_in_a_drawing_is_shown_and_then_cleared():
    explorer = explorer_of(lambda ax, n: ax.plot([1 / n]), n=Slider("Count", [0, 1, 2]))
    control, failure, _ = explorer.widget().children
    control.value = 0
    assert "ZeroDivisionError" in failure.value
    control.value = 2
    assert failure.value == ""


@pytest.mark.parametrize(("values", "start"), [([1], None), ([1, 1], None), ([1, 2], 3)])
def test_a_malformed_slider_is_refused(values, start):
    with pytest.raises(ValueError, match="The slider 'Mean'"):
        Slider("Mean", values, start)


def test_a_method_keeps_its_colour_in_the_legend_too():
    with figure("Two lines.") as ax:
        ax.plot([0, 1], label="something else")
        ax.plot([1, 0], label="Laguerre fit of the crane")
    assert (
        ax.lines[1].get_color() == ax.get_legend().get_lines()[1].get_color() == COLORS["Laguerre"]
    )


def test_a_histogram_leaves_out_the_atom():
    with figure("A histogram.") as ax:
        plot_histogram(ax, [0, 0, 0, 0.5], end=2, bins=2)
    assert list(ax.patches[0].get_data().values) == [0.25, 0]


def test_text_in_a_table_stays_text(monkeypatch):
    shown = []
    monkeypatch.setattr(text, "show", lambda plain, rich: shown.append(rich["text/html"]))
    table(["<b>"], [["<script>"]])
    assert "&lt;script&gt;" in shown[0] and "<b>" not in shown[0]


def test_a_frame_does_not_depend_on_the_one_before():
    def draw(ax, change):
        ax.plot([1, 2], [1, 3 if change == "curve" else 2])
        ax.set(xlim=(1, 3), ylim=(1, 3), xlabel="x")
        ax.set(**changes[change])

    changes = {
        "nothing": {},
        "curve": {},
        "limits": {"xlim": (1, 3.1)},
        "label": {"xlabel": "y"},
        "scale": {"yscale": "log"},
        "ticks": {"xticks": [1, 2, 3], "xticklabels": ["a", "b", "c"]},
        "aspect": {"aspect": 1},
    }
    moved, pictures = explorer_of(draw, change=Slider("Change", changes)), set()
    for change in changes:
        moved.frame({"change": "nothing"})
        fresh = explorer_of(draw, change=Slider("Change", changes)).frame({"change": change})
        assert moved.frame({"change": change}) == fresh, change
        pictures.add(fresh)
    assert len(pictures) == len(changes)
