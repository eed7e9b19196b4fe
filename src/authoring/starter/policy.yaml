# yaml-language-server: $schema=.schemas/policy.schema.json
name: Logins

events:
  Login: { user: string, ok: boolean }
  Verdict: { user: string, action: string }

# What the policy remembers: here, a number for each user.
albums:
  Failures: integer

states:
  Check:
    in: Login
    out: Verdict # Its "user" is copied from the Login.
    logic: |
      const { inFields, outFields, albums } = executor
      const failures = inFields.ok ? 0 : (albums.Failures.get(inFields.user) ?? 0) + 1
      albums.Failures.set(inFields.user, failures)
      outFields.action = failures >= 3 ? 'lock' : 'none'
