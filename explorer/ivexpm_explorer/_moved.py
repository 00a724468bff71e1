"""Released import paths of the explorer's modules that have moved."""

SESSION = "driven evaluation examples exports history matrix_text saved simulation state text"
PAGES = "bounds compare explore lessons simulate"
EXPLORE_PLOTS = "bounds entry image split steps"
EMPTIED = ("dashboards",)
MOVED = {
    **{name: f"session.{name}" for name in [*SESSION.split(), "uploads", "worker"]},
    **{f"dashboards.{name}": f"pages.{name}.page" for name in PAGES.split()},
    **{f"plots.{name}": f"pages.explore.{name}" for name in EXPLORE_PLOTS.split()},
    "bound_texts": "pages.bounds.texts",
    "dashboards.explorer": "pages.explorer",
    "dashboards.page": "pages.base",
    "plots.bound_error": "pages.bounds.bound_error",
    "plots.canvas": "plots.plot",
    "plots.order_map": "pages.compare.order_map",
    "plots.solutions": "pages.simulate.solutions",
    "plots.spectrum": "pages.bounds.spectrum",
    "plots.uncertainty": "pages.compare.uncertainty",
    "true_range": "pages.explore.true_range",
    "widgets.explore_panels": "pages.explore.panels",
    "widgets.ranking": "pages.compare.ranking",
    "widgets.verdict": "pages.explore.verdict",
    "widgets.witnesses": "pages.explore.witnesses",
}
