"""What the page asks of the browser's window: its address, its width and its connection."""

from typing import Any

from bokeh.models import CustomJS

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
