-- Takes what has been delivered out of a lane's outbox.
-- KEYS     the six of `forLane` in keys.ts
-- ARGV     the lane, the caller's epoch, the trim's number, and then each operation with its new entry, or "" to drop it
-- Returns 0 if the caller no longer owns the lane, and otherwise 1.
local epochs, _, _, trims, outbox, entries = unpack(KEYS)
if redis.call('HGET', epochs, ARGV[1]) ~= ARGV[2] then return 0 end
if tonumber(ARGV[3]) <= tonumber(redis.call('HGET', trims, ARGV[1]) or 0) then return 1 end

-- A Redis that is full refuses a script whose first write could take room, and trimming is how room is made.
redis.call('HDEL', trims, ARGV[1])
redis.call('HSET', trims, ARGV[1], ARGV[3])
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] == '' then
    redis.call('LREM', outbox, 1, ARGV[i])
    redis.call('HDEL', entries, ARGV[i])
  else
    redis.call('HSET', entries, ARGV[i], ARGV[i + 1])
  end
end
return 1
