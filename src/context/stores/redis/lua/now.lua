-- The server's time in milliseconds. Leases go by this clock, so that those of the workers need not agree.
local function now()
  local time = redis.call('TIME')
  return time[1] * 1000 + math.floor(time[2] / 1000)
end
