site_name: ivexpm
use_directory_urls: false
theme:
  name: material
  font: false  # It would come from another host.
  features: [navigation.sections]

# With --strict, each of these fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.superfences
  - toc:
      permalink: true
      # As on GitHub, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [algorithms, explorer]
          options:
            docstring_style: numpy
            docstring_options: {warnings: false}  # Types are in words, and some entries are shared.
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            filters: public

nav:
  - index.md
  - For students:
      - dashboards.md
      - teaching.md
      - playground.md
      - compare-and-bounds.md
      - notebooks.md
  - For teachers:
      - class-plan.md
      - serving.md
  - For engineers:
      - simulate.md
      - systems.md
      - feedback.md
      - drift.md
      - library.md
  - For contributors:
      - architecture.md
      - contributing.md
      - rigour.md
      - auto.md
  - Reference:
      - methods.md
      - true-range.md
      - approximations.md
      - command-line.md
      - notation.md
      - formats.md
      - reference.md
  - Evidence:
      - experiments.md
      - benchmarks.md
      - bibliography.md
