-- Releases an owner's locks, or takes it out of the queue.
-- KEYS     lock requests, lock claims
-- ARGV[1]  the owner
-- include locks
release(KEYS[1], KEYS[2], ARGV[1])
