site_name: topogen
site_description: Design a datacenter topology for a traffic trace, and verify it in Mininet

theme:
  name: material
  font: false  # Otherwise every page loads its fonts from the internet.
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - index.md
  - tutorial.md
  - How-to guides:
      - how-to/own-trace.md
      - how-to/throughput.md
      - how-to/worst-hour.md
      - how-to/training-job.md
      - how-to/place.md
      - how-to/later-traffic.md
      - how-to/rewiring.md
      - how-to/circuit-switches.md
      - how-to/emulate.md
      - how-to/own-controller.md
      - how-to/shell.md
      - how-to/compare.md
      - how-to/own-algorithm.md
      - how-to/export.md
      - how-to/check-cabling.md
      - how-to/notebooks.md
      - how-to/virtual-machine.md
      - how-to/troubleshooting.md
  - Reference:
      - reference/commands.md
      - reference/options.md
      - reference/keys.md
      - reference/results.md
      - api.md
      - reference/trace-formats.md
      - reference/jobs.md
      - reference/topology-files.md
      - reference/exports.md
      - reference/plan-file.md
      - reference/report.md
      - reference/algorithms.md
      - reference/benchmarks.md
  - Explanation:
      - explanation/concepts.md
      - explanation/search.md
      - explanation/bounds.md
      - explanation/loads.md
      - explanation/emulation.md
  - Development:
      - development/architecture.md
      - development/add-an-algorithm.md
      - development/add-a-format.md

# With --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_options: {returns_multiple_items: false, returns_named_value: false}
            preload_modules: [algorithms, controller, emulation]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
