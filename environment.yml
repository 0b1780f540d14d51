# For conda and Binder. A test keeps this list in step with pyproject.toml.
name: gwlib
channels:
  - conda-forge
dependencies:
  - python=3.13
  - numpy>=1.26
  - scipy>=1.14
  - openpyxl>=3.1
  - matplotlib>=3.8
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - jupytext>=1.16.4
  - pip
  - pip:
      - -e . # and with it python-calamine, whose conda builds may be too old
