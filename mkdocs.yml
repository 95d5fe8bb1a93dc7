site_name: limen
site_description: How likely is a structure to fail?
site_dir: build/site
strict: true
exclude_docs: |
  images/*.py
  examples/*/*
  !examples/*/README.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from another site
  navigation_depth: 3
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework]
          options:
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - tutorial.md
      - plugin-tutorial.md
  - How-to guides:
      - Check a flange from its drawing: how-to/box-girder-flange.md
      - Check a stay cable: how-to/stay-cable.md
      - Assess a bridge from its members: how-to/bridge.md
      - Credit a proof load: how-to/proof-load.md
      - Find an inspection date: how-to/inspection-date.md
      - Find a replacement date: how-to/replacement-date.md
      - Get an annual probability: how-to/annual-probability.md
      - Calibrate a rule: how-to/calibration.md
      - Work in Python: python.md
      - Use a solver or a cluster: solvers.md
      - Set up your editor: how-to/editor.md
      - Upgrade from 0.1.0: upgrading.md
  - Reference:
      - Studies:
          - study-file.md
          - distributions.md
          - fitting.md
          - tables.md
          - vectors.md
          - parts.md
          - analyses.md
      - command-line.md
      - reports.md
      - Members:
          - members/gusset.md
          - members/wire-cable.md
          - members/stiffened-plate.md
          - members/pc-girder.md
          - members/trolley-wire.md
      - Loads:
          - loads/fatigue.md
          - loads/road-traffic.md
          - loads/railway.md
          - loads/grillage.md
          - loads/combination.md
      - Plugins:
          - plugin-reference.md
          - "Example: a frame": examples/limen-frame/README.md
          - "Example: an optimiser": examples/limen-optimiser/README.md
      - Python API:
          - api/studies.md
          - api/results.md
          - api/distributions.md
          - api/plugins.md
          - api/methods.md
          - api/testing.md
  - Explanation:
      - methods/choosing.md
      - methods/sampling.md
      - methods/bounds.md
      - methods/approximate.md
      - methods/active-learning.md
      - methods/accuracy.md
      - speed.md
      - architecture.md
