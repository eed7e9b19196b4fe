# yaml-language-server: $schema=../../schemas/policy.schema.json
name: RateLimit
description: Gives each client a bucket of tokens, which refills as time passes. A request takes one.

types:
  Bucket:
    jsonSchema:
      type: object
      properties:
        tokens: { type: number }
        at: { type: integer }
      required: [tokens, at]

events:
  Request: { client: string }
  Answer: { client: string, allowed: boolean, retryAfterMs: integer }

albums:
  Buckets: Bucket

states:
  Limit:
    in: Request
    out: Answer
    parameters: { burst: 3, perSecond: 1 }
    logic: { file: take-token.js }
