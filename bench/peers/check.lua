-- For wrk: sends the requests of a file in turn, and counts replies that are none of the right ones.
-- Each line of the file is a path, a form body or nothing, and the right reply, with tabs between them.
-- A vertical tab stands for a line break in the reply.
local requests, right, turn, threads = {}, {}, 0, {}
wrong = 0

function setup(thread) table.insert(threads, thread) end

function init(args)
  for line in io.lines(args[1]) do
    local path, body, reply = line:match("(.-)\t(.-)\t(.*)")
    local form = { ["Content-Type"] = "application/x-www-form-urlencoded" }
    table.insert(requests, body == "" and wrk.format("GET", path) or wrk.format("POST", path, form, body))
    right[reply:gsub("\v", "\n")] = true
  end
end

function request()
  turn = turn % #requests + 1
  return requests[turn]
end

function response(status, _, body)
  if status ~= 200 or not right[body] then wrong = wrong + 1 end
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  local rate = summary.requests / summary.duration * 1e6
  print(string.format('{"rate":%f,"p99":%f,"requests":%d,"failed":%d}', rate, latency:percentile(99) / 1000, summary.requests, failed))
end
