import importlib.util
import shutil

import pytest
from check_compare import OF_DRIFT
from helpers import ROOT


@pytest.mark.interactive
def test_the_tour_runs_and_shows_progress_without_widgets(tmp_path):
    import nbclient
    import nbformat

    folder = shutil.copytree(ROOT / "examples", tmp_path / "examples")
    notebook = nbformat.read(folder / "tour.ipynb", as_version=4)
    cells = list(notebook.cells)
    if importlib.util.find_spec("ipywidgets"):
        hide = "import sys; sys.modules['ipywidgets'] = None"
        notebook.cells.insert(0, nbformat.v4.new_code_cell(hide))
    nbclient.execute(notebook, cwd=str(folder))
    # `make docs` shows this copy, and need not run the notebook again.
    notebook.cells = cells
    (ROOT / "results").mkdir(exist_ok=True)
    nbformat.write(notebook, ROOT / "results" / "tour.ipynb")

    outputs = [output for cell in cells for output in cell.get("outputs", ())]
    html = "".join(output.get("data", {}).get("text/html", "") for output in outputs)
    assert '<progress value="1.000">' in html and "sigma 26 pA" in html and "<audio" in html
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 9
    # Songs that do not drift get a warning of it now and then, by chance.
    warned = "".join(output["text"] for output in outputs if output.get("name") == "stderr")
    assert all(any(sign in line for sign in OF_DRIFT) for line in warned.splitlines())
    # The probe has turned the network's choice.
    assert outputs[-2]["text"].split() == ["as", "trained:", "1", "with", "the", "current:", "8"]
