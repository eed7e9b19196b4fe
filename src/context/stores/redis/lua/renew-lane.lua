-- Renews or ends the lease on a lane.
-- KEYS     the six of `forLane` in keys.ts
-- ARGV     the lane, the caller's epoch, and the lease in milliseconds
-- Returns 0 if the caller no longer owns the lane, and otherwise 1.
-- include now
local epochs, _, leases, _, outbox = unpack(KEYS)
local lane, lease = ARGV[1], tonumber(ARGV[3])
if redis.call('HGET', epochs, lane) ~= ARGV[2] then return 0 end

if lease == 0 and redis.call('LLEN', outbox) == 0 then redis.call('HDEL', leases, lane)
else redis.call('HSET', leases, lane, now() + lease) end
return 1
