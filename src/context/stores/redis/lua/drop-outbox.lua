-- Drops entries of a lane's outbox, once they have been delivered.
-- KEYS     lane epochs, the lane's outbox, the outbox entries
-- ARGV     the lane, the caller's epoch, and then the operations
-- Returns 0 if the caller no longer owns the lane, and otherwise 1.
local epochs, outbox, entries = unpack(KEYS)
if redis.call('HGET', epochs, ARGV[1]) ~= ARGV[2] then return 0 end

for i = 3, #ARGV do
  redis.call('LREM', outbox, 1, ARGV[i])
  redis.call('HDEL', entries, ARGV[i])
end
return 1
