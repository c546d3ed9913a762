# Every warning of the recommended rules is an error here.
extends: [recommended-strict]
telemetry: "off"
rules:
  no-invalid-schema-examples: error
  operation-description: error
  parameter-description: error
