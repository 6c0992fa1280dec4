site_name: gpforce
site_description: Evolve the force equation of a particle swarm, export it as Python, and benchmark it.
strict: true
use_directory_urls: false  # So that site/index.html works without a server.

# A new page in docs/ needs one line here. The build fails without it.
nav:
  - Start here: index.md
  - Using gpforce:
      - Minimising a function: minimize.md
      - Constraints and noise: simulations.md
      - Fits and past jobs: fits.md
      - Your own problems: own-problems.md
      - Evolving a force: evolution.md
      - Your own swarm, pyswarms and DEAP: deap.md
      - Benchmarks: benchmarks.md
      - The problem classes: applied.md
      - Workers, clusters and faults: workers.md
  - Optimizers:
      - The specialists: specialists.md
      - Forces: forces.md
      - Forces with memory: programs.md
      - Hand-designed swarms: optimizers.md
  - Evidence:
      - The rivals: rivals.md
      - The five papers: papers.md
      - Speed: speed.md
  - Reference:
      - Python interface: api.md
      - Files, input and limits: files.md
      - Glossary: glossary.md
      - References: references.md
  - Development: development.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - docs/hooks.py
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # The pages fetch nothing from other sites.
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - def_list
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [pso_core]
            docstring_style: numpy
            docstring_options:  # It cannot see the fields of a named tuple. The tests check the parameters.
              warn_unknown_params: false
              warn_missing_types: false
            docstring_section_style: list
            heading_level: 2
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
