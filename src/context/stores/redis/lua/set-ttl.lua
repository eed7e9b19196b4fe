-- Takes one step in giving an album a time to live, or takes it away.
-- KEYS     times to live, the album's items, its ages
-- ARGV     the album, and then one of:
--            'start'            has commits keep the ages. Returns the time to live so far.
--            'index', key, ...  notes the ages of these items
--            'finish', ms       lets items expire
--            'remove'
local ttls, items, ages = unpack(KEYS)
local album, step = ARGV[1], ARGV[2]
local ttl = redis.call('HGET', ttls, album)

if step == 'start' and not ttl then
  redis.call('HSET', ttls, album, 'indexing')
elseif step == 'index' and ttl then
  for i = 3, #ARGV do
    local item = redis.call('HGET', items, ARGV[i])
    if item then redis.call('ZADD', ages, string.match(item, '^%d+'), ARGV[i]) end
  end
elseif step == 'finish' and ttl then
  redis.call('HSET', ttls, album, ARGV[3])
elseif step == 'remove' then
  redis.call('HDEL', ttls, album)
  redis.call('UNLINK', ages)
end
return ttl
