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
      - Moving your chapter in: moving-in.md
      - Members: members.md
      - Members without Discord: without-discord.md
      - Organizers: organizers.md
      - Secretaries: secretaries.md
      - Treasurers: treasurers.md
      - Standing, votes and offices: committee.md
      - Handing over: handing-over.md
      - Editing in Grist: grist.md
      - Admins: admins.md
      - Protecting members' data: data.md
      - Assistants: assistants.md
  - Privacy policy: privacy.md
  - Reference:
      - Commands: commands.md
      - Typing dates, times and people: typing.md
      - How dues are worked out: dues.md
      - The Grist document: schema.md
      - Alerts: alerts.md
      - Architecture: architecture.md
      - Measurements: measurements.md
