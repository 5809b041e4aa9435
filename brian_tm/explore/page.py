"""One open page: its controls, and what they show."""

from dataclasses import asdict
from functools import partial
from html import escape
from itertools import cycle
from typing import Any
from urllib.parse import urlencode

from bokeh.layouts import column, row
from bokeh.models import (
    ColumnDataSource,
    CustomJS,
    CustomJSTickFormatter,
    Div,
    FixedTicker,
    RadioButtonGroup,
    Range1d,
    Select,
    Slider,
)
from bokeh.palettes import Set3
from bokeh.plotting import figure

import brian_tm as tm

from ..frontend import page_view
from .controls import READS, Controls, Exploration
from .replays import Answer, News, Replays

FILE = "experiment.toml"
# Each one's title, start, end and step.
SLIDERS = {
    "sigma": ("sigma (pA)", 0, 130, 1),
    "amplitude": ("amplitude (pA)", 0, 130, 1),
    "frequency": ("frequency (Hz)", 1, 100, 1),
    "probability": ("probability of a failure", 0, 1, 0.05),
    "correlation": ("correlation within a subpopulation", 0, 1, 0.1),
    "inhibition": ("inhibition (% of the network's)", 0, 200, 5),
    "current": ("current into one element (pA)", -100, 100, 5),
}
# Where the window is too narrow for both, the results move below the controls.
SIDE_BY_SIDE = {"flex-wrap": "wrap", "padding": "16px", "box-sizing": "border-box"}
LEFT, RIGHT = ({"flex": flex, "min-width": "0"} for flex in ("1 1 340px", "1000 1 480px"))
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
MAX_BANDS_NAMED = 30
ERROR_COLOUR = "#d62728"
TEMPLATE = """
{% block postamble %}
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
#lost { position: fixed; inset: 0 0 auto; z-index: 1000; padding: 16px; font: 16px sans-serif;
  color: white; background: #b01c1c; }
#lost a { color: white; }
</style>
{% endblock %}
"""
# The controls are locked, or they could be moved away from the numbers that they stand beside.
ASK_FOR_A_RELOAD = """
if (document.getElementById("lost")) return
for (const part of document.body.children) { part.inert = true; part.style.opacity = 0.45 }
document.body.insertAdjacentHTML("beforeend", `<div id="lost" role="alert">The connection to
brian-tm was lost. If it is still running, <a href="">reload the page</a> to go on.</div>`)
"""
WRITE_THE_ADDRESS = 'history.replaceState(null, "", "?" + cb_obj.tags[0])'


def _text(html: str = "", name: str = "text", style: str = "") -> Div:
    """Make a text in which an element named $$x$$ is not typeset."""
    looks = {"stylesheets": [style + ".bk-clearfix { width: 100%; }"], "css_classes": [name]}
    return Div(text=html, disable_math=True, sizing_mode="stretch_width", **looks)


def _coloured(text: str, error: bool) -> str:
    return f'<span style="color: {ERROR_COLOUR if error else "#333"}">{escape(text)}</span>'


class Page:
    def __init__(self, exploration: Exploration, document: Any) -> None:
        self.exploration, self.experiment = exploration, exploration.experiment
        self.view, self.document = page_view(self.experiment), document
        self.replays = Replays(exploration, self._tell)
        self.notice, self.unshown, self.status, self.player, self.outcomes, self.link = (
            _text(name=name, style=self.view.style)
            for name in ("notice", "unshown", "status", "player", "outcomes", "file")
        )
        self._make_controls(self._first_controls())
        self._make_raster()
        self.window = Window(document, self._layout())
        document.on_session_destroyed(lambda _, replays=self.replays: replays.close())
        self._changed()

    def _first_controls(self) -> Controls:
        try:
            return Controls.from_query(self.exploration, query_of(self.document))
        except ValueError as error:
            self.notice.text = _coloured(
                f"The settings in this address are not used: {error}.", True
            )
            return Controls.of(self.exploration)

    def _layout(self) -> Any:
        heading = _text(f"<h2>brian-tm</h2>{self.view.introduction(self.experiment)}")
        controls = (_text("noise"), self.kind, *self.sliders.values(), self.element, self.cue)
        left = column(
            heading, self.notice, *controls, self.unshown, self.link, spacing=8, styles=LEFT
        )
        right = column(self.status, self.raster, self.player, self.outcomes, styles=RIGHT)
        return row(left, right, spacing=24, styles=SIDE_BY_SIDE, **WIDE)

    def _make_controls(self, first: Controls) -> None:
        self.kinds = self.exploration.kinds
        self.kind = RadioButtonGroup(
            labels=self.kinds,
            active=self.kinds.index(first.kind),
            stylesheets=[
                ".bk-btn-group { flex-wrap: wrap; } .bk-btn { padding: 6px 4px; width: auto; }"
            ],
            **WIDE,
        )
        self.values = {name: getattr(first, name) for name in SLIDERS}
        self.sliders = {
            name: Slider(
                title=title,
                start=min(start, self.values[name]),
                end=max(end, self.values[name]),
                step=step,
                value=self.values[name],
                css_classes=[name],
                **WIDE,
            )
            for name, (title, start, end, step) in SLIDERS.items()
        }
        cues = dict.fromkeys([*self.view.cues(self.experiment.task), first.cue])
        options = [(cue, cue or "none: whole songs") for cue in cues]
        self.cue = Select(title="cue", options=options, value=first.cue, **WIDE)
        labels = list(self.experiment.task.labels)
        self.element = Select(title="into", options=labels, value=first.element, **WIDE)
        for name, slider in self.sliders.items():
            slider.on_change("value_throttled", partial(self._slid, name))
        self.kind.on_change("active", lambda attr, old, new: self._changed())
        for menu in (self.cue, self.element):
            menu.on_change("value", lambda attr, old, new: self._changed())

    def _make_raster(self) -> None:
        """Make a raster with a band for each element, which all its contexts share."""
        task, self.size = self.experiment.task, self.experiment.model.subpopulation_size
        self.bands = list(dict.fromkeys(map(task.label_of, task.elements)))
        self.colours = dict(zip(self.bands, cycle(Set3[12]), strict=False))
        self.spikes = ColumnDataSource({"x": [], "y": []})
        self.raster = figure(
            height=340,
            sizing_mode="stretch_width",
            tools="",
            toolbar_location=None,
            x_axis_label="time (ms)",
            x_range=Range1d(0, 1),
            y_range=Range1d(0, len(self.bands)),
        )
        for band in range(0, len(self.bands), 2):
            self.raster.hstrip(band, band + 1, color="#f2f2f2", line_width=0)
        self.raster.scatter("x", "y", source=self.spikes, size=2.5, color="black", line_width=0)
        named = range(0, len(self.bands), -(-len(self.bands) // MAX_BANDS_NAMED))
        self.raster.yaxis.ticker = FixedTicker(ticks=[band + 0.5 for band in named])
        # The names are data here. As labels of the axis, Bokeh would look for TeX in them.
        self.raster.yaxis.formatter = CustomJSTickFormatter(
            args={"names": [name[:24] for name in self.bands]},
            code="return names[Math.floor(tick)]",
        )
        self.raster.axis.major_label_text_font_size, self.raster.grid.visible = "13px", False

    def _slid(self, name: str, attr: str, old: float, new: float) -> None:
        self.values[name] = new
        self._changed()

    def _changed(self) -> None:
        controls = Controls(
            kind=self.kinds[self.kind.active],
            cue=self.cue.value,
            element=self.element.value,
            **self.values,
        ).settled()
        self.values["correlation"] = self.sliders["correlation"].value = controls.correlation
        for name, slider in self.sliders.items():
            slider.visible = name in ("inhibition", "current", *READS.get(controls.kind, ()))
        self.sliders["correlation"].step = (
            1 if controls.kind == "failure" else SLIDERS["correlation"][-1]
        )
        self.window.remember(query := urlencode(asdict(controls)))
        self.unshown.text = self._unshown(controls)
        for part in (self.notice, self.unshown):
            part.visible = bool(part.text)
        address = escape(f"{FILE}?{query}")
        self.link.text = f'<a href="{address}" download="{FILE}">Save these settings as {FILE}</a>'
        self._say("Replaying …", current=False)
        self.replays.ask(controls)

    def _unshown(self, controls: Controls) -> str:
        try:
            settings = controls.unshown(self.exploration)
        except tm.InputError:  # which the replay is going to report
            return ""
        items = "".join(f"<li>{escape(key)}: {escape(text)}</li>" for key, text in settings.items())
        return f"These settings act too:<ul>{items}</ul>" if items else ""

    def _tell(self, wish: int, news: News) -> None:
        """Pass news from another thread on to the page."""
        if wish == self.replays.latest:
            self.document.add_next_tick_callback(partial(self._show, wish, news))

    def _show(self, wish: int, news: News) -> None:
        if wish != self.replays.latest:
            return
        if not isinstance(news, Answer):
            self._say(news[0], current=False, error=news[1])
            return
        bands = news.spikes["element"].map({name: k for k, name in enumerate(self.bands)})
        heights = bands + (news.spikes["neuron"] % self.size + 0.5) / self.size
        self.spikes.data = {"x": news.spikes["time_ms"].to_numpy(), "y": heights.to_numpy(float)}
        self.player.text = news.player
        self.raster.x_range.end = news.until_ms
        self.outcomes.text = self.view.outcomes(
            self.experiment.task, news.frequencies, news.trials, self.colours
        )
        count = f"{len(news.trials)} {self.view.trials_are_called}"
        shown = f"the raster shows the first {news.until_ms / 1000:.2g} s of the replay"
        self._say(f"{count}; {shown}." if news.final else f"{count} so far …")

    def _say(self, text: str, current: bool = True, error: bool = False) -> None:
        """Show the status, and make pale whatever belongs to earlier settings."""
        self.status.text = _coloured(text, error)
        for view in (self.raster, self.player, self.outcomes):
            view.styles = {"opacity": "1" if current else "0.45"}


class Window:
    """Keeps the page's state in its address, so that it survives a reload and can be shared."""

    def __init__(self, document: Any, root: Any) -> None:
        self.root = root
        root.js_on_change("tags", CustomJS(code=WRITE_THE_ADDRESS))
        document.title, document.template = "brian-tm", TEMPLATE
        document.js_on_event("connection_lost", CustomJS(code=ASK_FOR_A_RELOAD))
        document.add_root(root)

    def remember(self, query: str) -> None:
        """Put this query into the address."""
        self.root.tags = [query]


def query_of(document: Any) -> dict[str, str]:
    """Give the query of the address at which the page was opened."""
    arguments = document.session_context.request.arguments
    return {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
