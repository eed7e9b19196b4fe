-- Shared by the scripts that look at locks.
-- A request is a ticket, an expiry time and when it was granted, or false. Its claims are kept apart, since
-- they are long and never change: for each album, { whole = mode or 0, keys = { key = mode } }.
-- Reading is mode 1 and writing 2, so two modes conflict if their sum is more than 2.
-- include now

-- Returns the requests whose lease still runs, by owner, and a list of the other owners.
local function readRequests(requestsKey)
  local live, expired, time = {}, {}, now()
  local all = redis.call('HGETALL', requestsKey)
  for i = 1, #all, 2 do
    local request = cjson.decode(all[i + 1])
    if request.expires > time then live[all[i]] = request else table.insert(expired, all[i]) end
  end
  return live, expired
end

local function readClaims(claimsKey, owner)
  return cjson.decode(redis.call('HGET', claimsKey, owner))
end

local function conflict(ours, theirs)
  for album, a in pairs(ours) do
    local b = theirs[album]
    if b then
      if a.whole + b.whole > 2 then return true end
      for _, mode in pairs(b.keys) do
        if a.whole + mode > 2 then return true end
      end
      for key, mode in pairs(a.keys) do
        if mode + math.max(b.whole, b.keys[key] or 0) > 2 then return true end
      end
    end
  end
  return false
end

local function release(requestsKey, claimsKey, owner)
  redis.call('HDEL', requestsKey, owner)
  redis.call('HDEL', claimsKey, owner)
end

-- The time by which an album's items expire. It stands still while the whole album is locked.
local function albumTime(requestsKey, claimsKey, album)
  local time = now()
  for owner, request in pairs((readRequests(requestsKey))) do
    local claim = request.granted and readClaims(claimsKey, owner)[album]
    if claim and claim.whole > 0 then time = math.min(time, request.granted) end
  end
  return time
end
