name: Publish the book
on:
  push:
    branches: [main]
  workflow_dispatch:
permissions:
  contents: read
  pages: write
  id-token: write
concurrency: pages

jobs:
  publish:
    runs-on: ubuntu-latest
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with: { python-version: "3.11" }
      - uses: actions/setup-node@v7
        with: { node-version: 22 }
      - uses: actions/configure-pages@v6
        id: pages
      # Stricter than MyST alone, and it draws the frames that the next step reuses.
      - run: python start.py uv run book/build.py
      - run: python start.py uv run --group book myst build --html --strict
        env:
          BASE_URL: ${{ steps.pages.outputs.base_path }}
      - uses: actions/upload-pages-artifact@v5
        with: { path: _build/html }
      - uses: actions/deploy-pages@v5
        id: deploy
