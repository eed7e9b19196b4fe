-- Reserves a range of execution ids.
-- KEYS[1]  meta
-- ARGV     how many, and the lowest that may be given
-- Returns the first.
local first = math.max(tonumber(redis.call('HGET', KEYS[1], 'nextId') or '0'), tonumber(ARGV[2]))
redis.call('HSET', KEYS[1], 'nextId', string.format('%d', first + tonumber(ARGV[1])))
return string.format('%d', first)
