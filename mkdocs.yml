site_name: skfem-vem
theme: readthedocs
nav:
  - index.md
  - Tutorials:
      - tutorial.md
      - gallery.md
  - How-to:
      - meshes.md
      - polyhedra.md
      - files.md
      - conditions.md
      - results.md
      - upscaling.md
      - solvers.md
      - large.md
      - new-element.md
  - Topics:
      - forms.md
      - method.md
      - choosing.md
      - comparison.md
      - performance.md
  - Reference:
      - reference.md
      - scikit-fem.md
  - contributing.md
markdown_extensions: [tables, fenced_code]
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            merge_init_into_class: true
            inherited_members: true
            heading_level: 3
            filters: ["!^_"]
            docstring_options: {warnings: false}
