-- Makes the caller a lane's owner, and so fences every earlier one.
-- KEYS     meta, lane epochs, lane offsets, the lane's outbox, the outbox entries
-- ARGV[1]  the lane
-- Returns { epoch, offset or "", { { operation, entry }, ... } }.
-- include restoring
local epochs, offsets, outbox, entries = unpack(KEYS, 2)
local lane = ARGV[1]

local left = {}
for i, operation in ipairs(redis.call('LRANGE', outbox, 0, -1)) do
  left[i] = { operation, redis.call('HGET', entries, operation) }
end
return { redis.call('HINCRBY', epochs, lane, 1), redis.call('HGET', offsets, lane) or '', left }
