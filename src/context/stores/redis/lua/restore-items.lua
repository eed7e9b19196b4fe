-- Stores items of a backup, with the versions that they had.
-- KEYS     the five of items.lua, the album's items
-- ARGV     the album, the latest of the versions, and then keys and stored items in turn
-- include items
local items = {}
for i = 3, #ARGV do items[i - 2] = ARGV[i] end
inChunks('HSET', KEYS[6], items)

local version = string.format('%d', math.max(tonumber(nextVersion()), ARGV[2] + 1))
redis.call('HSET', meta, 'version', version)
redis.call('HSET', versions, ARGV[1], version)
