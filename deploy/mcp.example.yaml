# For `pssbot mcp --config FILE`; see docs/assistants.md.
# A name in braces after a dollar sign comes from the environment, or from ./.env.

documents:
  chapter:
    url: "${GRIST_BASE_URL}"
    doc_id: "${GRIST_DOC_ID}"
    # A restricted account's key: what an assistant reads goes to its provider.
    api_key: "${GRIST_API_KEY}"

# One for each client. `pssbot mcp --new-token` makes one.
tokens:
  - name: treasurer
    token: "${TREASURER_TOKEN}"
    scope:
      - {document: chapter, permissions: [read, write], tables: [Local_donations]}
      - {document: chapter, permissions: [read], tables: [People]}
  - name: organizer
    token: "${ORGANIZER_TOKEN}"
    scope:
      - {document: chapter, permissions: [read], tables: [Events, Event_RSVPs]}

# Only behind a proxy: the name by which clients reach it.
# allowed_hosts: [pssbot.example.org]
