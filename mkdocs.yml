# The docs as a site: `make docs`. docs/site/hooks.py adds the pages that are not files of docs/.
site_name: rcpsp-rework
site_description: Project scheduling where work can be sent back
site_dir: build/site
use_directory_urls: false # so that the pages also open as plain files
exclude_docs: "*.py*"
extra_css: [site/style.css]
hooks: [docs/site/hooks.py]
watch: [README.md, CHANGELOG.md, CONTRIBUTING.md]

# A broken link fails the build, and so does a page of docs/ that is missing from `nav`.
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /source/

nav:
  - Home: index.md
  - Planning a project:
      - your-project.md
      - odds.md
      - page.md
      - compare.md
      - formats.md
      - risk-sheet.md
  - Research:
      - model.md
      - paper.md
      - environment.md
      - dispatch.md
      - planners.md
      - evaluation.md
      - training.md
      - study.md
      - command-line.md
  - Figures:
      - results.md
      - performance.md
      - reproduction.md
  - Reference:
      - glossary.md
      - rework_env: api/rework_env.md
      - rework_env.reference: api/rework_env.reference.md
      - policies: api/policies.md
      - train.ppo: api/train.ppo.md
      - train.sb3: api/train.sb3.md
      - Commands and flags: api/commands.md
      - changelog.md
  - Development:
      - architecture.md
      - contributing.md

theme:
  name: material
  font: false # the reader's own fonts, so that a page fetches nothing from elsewhere
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue grey
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue grey

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } # the anchors that GitHub makes

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: { returns_multiple_items: false, returns_named_value: false, warn_missing_types: false }
            docstring_section_style: list
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            show_symbol_type_heading: true
