-- Removes an album's items, version, schema and time to live.
-- KEYS     album versions, album schemas, times to live, the album's items, its ages, and if backups cover the
--          album, the backup under way, which can no longer be finished
-- ARGV[1]  the album
for i = 1, 3 do redis.call('HDEL', KEYS[i], ARGV[1]) end
redis.call('UNLINK', unpack(KEYS, 4))
