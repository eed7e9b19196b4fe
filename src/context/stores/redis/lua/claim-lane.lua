-- Makes the caller a lane's owner, and so fences every earlier one.
-- KEYS     meta, and the six of `forLane` in keys.ts
-- ARGV[1]  the lane
-- ARGV[2]  the lease in milliseconds, or "" to take the lane whoever has it
-- Returns { epoch, offset or "", { { operation, entry }, ... } }, or nil while another's lease runs.
-- include restoring
-- include now
local epochs, offsets, leases, trims, outbox, entries = unpack(KEYS, 2)
local lane, lease = ARGV[1], tonumber(ARGV[2])
if lease and tonumber(redis.call('HGET', leases, lane) or 0) > now() then return nil end

local epoch = redis.call('HINCRBY', epochs, lane, 1)
if lease then redis.call('HSET', leases, lane, now() + lease) else redis.call('HDEL', leases, lane) end
redis.call('HDEL', trims, lane)
local left = {}
for i, operation in ipairs(redis.call('LRANGE', outbox, 0, -1)) do
  left[i] = { operation, redis.call('HGET', entries, operation) }
end
return { epoch, redis.call('HGET', offsets, lane) or '', left }
