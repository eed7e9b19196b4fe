-- Removes an album's items, version and schema.
-- KEYS     album versions, album schemas, the album's items
-- ARGV[1]  the album
redis.call('HDEL', KEYS[1], ARGV[1])
redis.call('HDEL', KEYS[2], ARGV[1])
redis.call('UNLINK', KEYS[3])
