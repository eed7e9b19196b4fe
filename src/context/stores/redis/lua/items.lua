-- Shared by the scripts that change items.
-- KEYS[1..5]  meta, album versions, times to live, the backup under way, and the items saved for it
local meta, versions, ttls, backup, savedItems = unpack(KEYS, 1, 5)
local INDEXING = 'indexing'
-- `unpack` overflows the stack on a long list.
local CHUNK = 1000

local function inChunks(command, key, list)
  for first = 1, #list, CHUNK do
    redis.call(command, key, unpack(list, first, math.min(first + CHUNK - 1, #list)))
  end
end

local function nextVersion()
  local time, last = redis.call('TIME'), tonumber(redis.call('HGET', meta, 'version') or '0')
  return string.format('%d', math.max(last + 1, time[1] * 1000000 + time[2]))
end

-- A backup takes the items up to its version. Those that it may not have reached yet are put aside for it.
local function saveForBackup(album, upTo, puts, removals)
  local saved = {}
  local function save(key)
    local item = redis.call('HGET', album.items, key)
    if item and tonumber(string.match(item, '^%d+')) <= upTo then
      table.insert(saved, album.album .. '\0' .. key)
      table.insert(saved, item)
    end
  end
  for i = 1, #puts, 2 do save(puts[i]) end
  for _, key in ipairs(removals) do save(key) end
  -- A full Redis lets PEXPIRE through, and then all that follows, so it must not be the first write.
  if #saved == 0 then return end
  inChunks('HSET', savedItems, saved)
  redis.call('PEXPIRE', savedItems, redis.call('PTTL', backup) + 1000)
end

-- `album` has its name, its keys `items` and `ages`, and any `ttl`. `puts` is keys and texts in turn.
-- Returns the new version.
local function writeItems(album, puts, removals)
  local version, upTo = nextVersion(), redis.call('GET', backup)
  if upTo then saveForBackup(album, tonumber(upTo), puts, removals) end

  local prefix = version .. ':'
  for i = 2, #puts, 2 do puts[i] = prefix .. puts[i] end
  -- The items come before the counter, so that a full Redis still takes a change that only removes.
  inChunks('HSET', album.items, puts)
  inChunks('HDEL', album.items, removals)
  if album.ttl then
    local ages = {}
    for i = 1, #puts, 2 do ages[i], ages[i + 1] = version, puts[i] end
    inChunks('ZADD', album.ages, ages)
    inChunks('ZREM', album.ages, removals)
  end
  redis.call('HSET', meta, 'version', version)
  redis.call('HSET', versions, album.album, version)
  return version
end
