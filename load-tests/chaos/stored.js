// Reads Redis directly, by the keys that docs/stored-data.md lists.
const key = (name) => `pdpa:{default}:${name}`

/** By partition. */
export async function storedOffsets(redis) {
  const offsets = []
  for (const [lane, offset] of Object.entries(await redis.hgetall(key('lane-offsets'))))
    offsets[lane.split('/').at(-1)] = Number(offset)
  return offsets
}

export async function hasReached(redis, offsets) {
  const stored = await storedOffsets(redis)
  return offsets.every((offset, partition) => stored[partition] >= offset)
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
