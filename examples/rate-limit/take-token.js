// For completion in an editor: pdpa types policy.yaml -o policy.d.ts

/** @param {import('./policy.js').Tasks['LimitTask']} executor */
export default function ({ inFields, outFields, albums, parameters }) {
  const burst = Number(parameters.burst)
  const perMs = Number(parameters.perSecond) / 1000
  const bucket = albums.Buckets.get(inFields.client) ?? { tokens: burst, at: 0 }

  // Another replica's clock may be a little ahead of ours.
  const now = Math.max(Date.now(), bucket.at)
  const tokens = Math.min(burst, bucket.tokens + (now - bucket.at) * perMs)

  outFields.allowed = tokens >= 1
  outFields.retryAfterMs = outFields.allowed ? 0 : Math.ceil((1 - tokens) / perMs)
  if (outFields.allowed) albums.Buckets.set(inFields.client, { tokens: tokens - 1, at: now })
}
