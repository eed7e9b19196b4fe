// Reads Redis directly, by the keys that docs/architecture.md lists.
const key = (name) => `pdpa:{default}:${name}`

/** True if each partition's stored offset is at least the one given. */
export async function hasReached(redis, offsets) {
  const stored = Object.entries(await redis.hgetall(key('lane-offsets')))
  return offsets.every((offset, partition) =>
    stored.some(([lane, at]) => lane.endsWith(`/${partition}`) && Number(at) >= offset),
  )
}

export async function outboxIsEmpty(redis) {
  return (await redis.hlen(key('outbox-entries'))) === 0
}

export async function readStore(redis) {
  const items = Object.entries(await redis.hgetall(key('items:Accounts:0')))
  const letters = await redis.xrange(key('dead-letters'), '-', '+')
  return {
    accounts: new Map(items.map(([name, item]) => [name, JSON.parse(item.slice(item.indexOf(':') + 1))])),
    deadLetters: letters.map(([, fields]) => fields.at(-1)),
  }
}
