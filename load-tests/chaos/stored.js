// Reads Redis directly, by the keys that docs/reference/stored-format.md lists.
const key = (name) => `pdpa:{default}:${name}`

/** By partition. */
export async function storedOffsets(redis) {
  const offsets = []
  for (const [lane, offset] of Object.entries(await redis.hgetall(key('lane-offsets'))))
    if (lane.includes('/transfers/')) offsets[lane.split('/').at(-1)] = Number(offset)
  return offsets
}

export async function hasReached(redis, offsets) {
  const stored = await storedOffsets(redis)
  return offsets.every((offset, partition) => stored[partition] >= offset)
}

export const hasAccount = async (redis, name) => (await redis.hexists(key('items:Accounts:0'), name)) === 1

export const epochOf = async (redis, lane) => Number(await redis.hget(key('lane-epochs'), lane))

/** The operations in a lane's outbox. */
export const outboxOf = (redis, lane) => redis.lrange(key(`outbox:${lane}`), 0, -1)

/** Redis removes a list that is empty. */
export const outboxesAreEmpty = async (redis) => (await redis.keys(key('outbox:*'))).length === 0

/** The same goes for a hash. */
export const hasNoTimers = async (redis) => (await redis.keys(key('items:*@timers/*'))).length === 0

async function readAlbum(redis, album) {
  const items = Object.entries(await redis.hgetall(key(`items:${album}:0`)))
  return new Map(items.map(([name, item]) => [name, JSON.parse(item.slice(item.indexOf(':') + 1))]))
}

export async function readStore(redis) {
  const letters = await redis.xrange(key('dead-letters'), '-', '+')
  return {
    accounts: await readAlbum(redis, 'Accounts'),
    firings: await readAlbum(redis, 'Firings'),
    // This also finds an entry that no lane's list names.
    outboxes: await redis.keys(key('outbox*')),
    deadLetters: letters.map(([, fields]) => fields.at(-1)),
  }
}
