site_name: topogen
site_description: Design a datacenter topology for a traffic trace, and verify it in Mininet

theme:
  name: material
  font: false  # Otherwise every page loads its fonts from the internet.
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - index.md
  - concepts.md
  - tutorial.md
  - Guides: [formats.md, topologies.md, algorithms.md, throughput.md, changing-traffic.md, rewiring.md, emulation.md, multipath.md, shell.md, controllers.md, report.md, compare.md, exports.md, troubleshooting.md]
  - Reference: [reference.md, api.md, benchmarks.md, architecture.md]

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
