# No provider can be named "identities", so these paths never meet /oauth/identities/{id}. They are released, and stay.
schema/openapi.json:
  no-ambiguous-paths:
    - "#/paths/~1oauth~1{provider}~1token"
    - "#/paths/~1oauth~1{provider}~1link"
    - "#/paths/~1oauth~1{provider}~1callback"
