"""Streamlit, started once the pages' modules are imported: `python -m queuekit.ui.server run app.py`.

Each user's page runs in a thread of its own, and two threads that import the same packages in a different order
can deadlock. This way no page waits for an import, either.
"""

import importlib
import pkgutil

from streamlit.web import cli

from queuekit import ui

if __name__ == "__main__":
    for module in pkgutil.iter_modules(ui.__path__, f"{ui.__name__}."):
        importlib.import_module(module.name)
    cli.main(prog_name="streamlit")
