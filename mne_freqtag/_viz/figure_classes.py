"""The classes of our own figures. Import them late: they load Matplotlib."""

from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine, TightLayoutEngine
from matplotlib.legend import Legend
from matplotlib.transforms import Bbox

# Matplotlib's defaults save letters as shapes, which no drawing program can edit.
_EDITABLE_TEXT: dict[Any, Any] = {"svg.fonttype": "none", "pdf.fonttype": 42}


class PrintableFigure(Figure):
    """A figure with a legend at its foot, and text that stays text in SVG and PDF."""

    _legend: Any = None
    # Inches that every layout leaves free for the legend.
    _foot = 0.0

    def add_footer(self, legend: Legend) -> None:
        """Add a strip at the foot of the figure for a panel's legend."""
        # The layout would otherwise widen one panel's margins to fit the whole legend.
        legend.set_in_layout(False)
        self._legend = legend
        self._foot = legend.get_window_extent().height / self.dpi + 0.05
        self.set_size_inches(self.get_size_inches() + [0, self._foot])

    @property
    def footer(self) -> Legend | None:
        """The legend at the foot, unless the user has removed or replaced it."""
        panel = self._legend and self._legend.axes
        return self._legend if panel and panel.legend_ is self._legend else None

    def set_size_inches(self, *args: Any, **kwargs: Any) -> None:
        """Resize the figure, and keep the legend's room."""
        super().set_size_inches(*args, **kwargs)
        self._keep_foot_free()

    def set_layout_engine(self, *args: Any, **kwargs: Any) -> None:
        """Change the layout, as ``tight_layout`` does, and keep the legend's room."""
        super().set_layout_engine(*args, **kwargs)
        self._keep_foot_free()

    def _keep_foot_free(self) -> None:
        engine = self.get_layout_engine() if self.footer else None
        if isinstance(engine, ConstrainedLayoutEngine | TightLayoutEngine):
            left, bottom, across, up = engine.get()["rect"] or (0, 0, 1, 1)
            lift = max(self._foot / self.get_figheight() - bottom, 0)
            # A constrained layout takes a height, and a tight one the top edge.
            up -= lift if isinstance(engine, ConstrainedLayoutEngine) else 0
            engine.set(rect=(left, bottom + lift, across, up))

    def get_tightbbox(self, renderer: Any = None, *args: Any, **kwargs: Any) -> Bbox:
        """Give the bounds in inches for a tight crop, with the legend."""
        bounds = super().get_tightbbox(renderer, *args, **kwargs)
        if not (self.footer and self.footer.get_visible()):
            return bounds
        pixels = self.footer.get_window_extent(renderer)
        return Bbox.union([bounds, pixels.transformed(self.dpi_scale_trans.inverted())])

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        """Save the figure, as `matplotlib.figure.Figure.savefig` does."""
        from matplotlib.backends.backend_pdf import PdfPages

        # PdfPages embeds its fonts only when it closes, with the settings in force
        # then.
        with mpl.rc_context({} if isinstance(fname, PdfPages) else _EDITABLE_TEXT):
            super().savefig(fname, **kwargs)


class Panel(Axes):
    """Axes that share their figure's legend, however the panels are arranged."""

    def get_legend(self) -> Any:
        """Give this panel's own legend, or else the one at the foot of the figure."""
        return super().get_legend() or getattr(self.figure, "footer", None)
