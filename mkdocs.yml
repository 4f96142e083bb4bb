site_name: formbench
site_dir: build/site
strict: true
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: "*.py\n!examples/*.py"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            filters: ["!^_"]
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            separate_signature: true
            docstring_options: { warnings: false }

nav:
  - index.md
  - tutorial.md
  - Compare formulations: [own-model.md, studies.md, methods.md, constructs.md, check.md, method.md]
  - Benchmark solvers: [benchmarking.md, paper.md, solvers.md, clusters.md]
  - Guard a model in CI: [ci.md, history.md]
  - Speed up one model: [diagnose.md, improve.md, deadlines.md, gallery.md, recipes.md]
  - Reference:
      - commands.md
      - python-api.md
      - api.md
      - input-files.md
      - results.md
      - formulations.md
      - performance.md
      - trouble.md
      - glossary.md
      - architecture.md
