-- Appends dead letters to their stream.
-- KEYS[1]  the stream
-- ARGV     the letters, as JSON
for _, letter in ipairs(ARGV) do redis.call('XADD', KEYS[1], '*', 'letter', letter) end
