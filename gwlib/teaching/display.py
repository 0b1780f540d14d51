"""The one route by which this package puts anything on a notebook's page."""

from typing import Any

from IPython.core.getipython import get_ipython
from IPython.display import display

WIDGET = "application/vnd.jupyter.widget-view+json"


def show(text: str, rich: dict[str, Any], metadata: dict[str, Any] | None = None) -> None:
    """Display rich content, or print `text` in a plain script.

    `text` must be the same on every run: it is a picture's alt text, and what nbval compares.
    """
    shell: Any = get_ipython
    if shell() is None:
        print(text)
    else:
        publish: Any = display
        publish({"text/plain": text, **rich}, metadata=metadata or {}, raw=True)


def view_of(widget: Any) -> dict[str, Any]:
    """The rich content that shows a widget, without its changeable repr."""
    return {WIDGET: {"version_major": 2, "version_minor": 0, "model_id": widget.model_id}}
