# Only docs/ is published. Templates can name locations, and settings hold secrets.
site_name: pssbot
site_description: A Discord bot that runs a volunteer chapter's back office on Grist
theme:
  name: readthedocs
  highlightjs: false
exclude_docs: |
  requirements.txt
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Start: index.md
  - Using it:
      - Members: members.md
      - Organizers: organizers.md
      - Secretaries: secretaries.md
      - Treasurers: treasurers.md
      - Editing in Grist: grist.md
      - Admins: admins.md
      - Assistants: assistants.md
  - Reference:
      - Commands: commands.md
      - The Grist document: schema.md
      - Alerts: alerts.md
      - Privacy: privacy.md
      - Architecture: architecture.md
      - Measurements: measurements.md
