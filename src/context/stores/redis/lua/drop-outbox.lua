-- Drops a lane's oldest outbox entry, once it has been delivered.
-- KEYS     lane epochs, the lane's outbox
-- ARGV     the lane, the caller's epoch, the operation
-- Returns 0 if the caller no longer owns the lane, and otherwise 1.
local lane, epoch, prefix = ARGV[1], ARGV[2], ARGV[3] .. ' '
if redis.call('HGET', KEYS[1], lane) ~= epoch then return 0 end

-- If this call was sent twice, the oldest entry is by now another one, which must stay.
local oldest = redis.call('LINDEX', KEYS[2], 0)
if oldest and string.sub(oldest, 1, #prefix) == prefix then redis.call('LPOP', KEYS[2]) end
return 1
