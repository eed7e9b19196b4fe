-- Fixes the moment of a backup. From now on, commits save the items that they replace.
-- KEYS     the five of items.lua, album schemas, lane epochs, lane offsets, the outbox entries, each lane's outbox
-- ARGV     the lease in milliseconds, and then the lanes
-- Returns { 'busy' }, { 'again' } if a lane has been added, or { 'started', version, next id,
-- { { album, schema, ttl }, ... }, { { epoch, offset, { { operation, entry }, ... } }, ... } }.
-- include items
-- include restoring
local schemas, epochs, offsets, entries = unpack(KEYS, 6, 9)
if redis.call('EXISTS', backup) == 1 then return { 'busy' } end
if redis.call('HLEN', epochs) ~= #ARGV - 1 then return { 'again' } end

local albums, seen = {}, {}
for _, known in ipairs({ schemas, versions }) do
  for _, album in ipairs(redis.call('HKEYS', known)) do
    if not seen[album] then
      table.insert(albums, { album, redis.call('HGET', schemas, album), redis.call('HGET', ttls, album) })
    end
    seen[album] = true
  end
end

local lanes = {}
for i = 2, #ARGV do
  local left = {}
  for j, operation in ipairs(redis.call('LRANGE', KEYS[8 + i], 0, -1)) do
    left[j] = { operation, redis.call('HGET', entries, operation) }
  end
  table.insert(lanes, { redis.call('HGET', epochs, ARGV[i]), redis.call('HGET', offsets, ARGV[i]), left })
end

-- Removing comes first, so that a full Redis can be backed up too.
redis.call('UNLINK', savedItems)
local version = nextVersion()
redis.call('HSET', meta, 'version', version)
redis.call('SET', backup, version, 'PX', ARGV[1])
return { 'started', version, redis.call('HGET', meta, 'nextId') or '0', albums, lanes }
