-- Makes the caller a lane's owner, and so fences every earlier one.
-- KEYS     lane epochs, lane offsets, the lane's outbox
-- ARGV[1]  the lane
-- Returns { epoch, offset or "", outbox entries }.
local epoch = redis.call('HINCRBY', KEYS[1], ARGV[1], 1)
return { epoch, redis.call('HGET', KEYS[2], ARGV[1]) or '', redis.call('LRANGE', KEYS[3], 0, -1) }
