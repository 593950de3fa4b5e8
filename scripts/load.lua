-- The requests of scripts/load, chosen by the one argument.
local count = os.time() % 100000 * 1000000

local function post(body)
    return wrk.format("POST", nil, { ["Content-Type"] = "application/json" }, body)
end

local process = '"process":{"constant":0.01,"ar":[0.1,0.2],"noise":{"type":"exponential","mean":1}}'
local chart = '"chart":{"type":"ewma","lambda":0.1}'

local varying = {
    heavy = "{" .. process .. "," .. chart .. ',"limits":{"upper":2.3},"simulation":{"runs":1000000,"seed":%d}}',
    distinct = '{"process":{"constant":%d,"noise":{"type":"normal","sd":1000}},' .. chart .. ',"target":{"arl0":370}}',
}

local next_request
function request()
    return next_request()
end

function init(arguments)
    local mode = arguments[1]
    if varying[mode] then
        next_request = function()
            count = count + 1
            return post(varying[mode]:format(count))
        end
    else
        local calibration = "{" .. process .. "," .. chart .. ',"target":{"arl0":370}}'
        local fixed = mode == "same" and post(calibration) or wrk.format()
        next_request = function()
            return fixed
        end
    end
end

function done(summary, latency)
    local errors = summary.errors
    local failures = errors.connect + errors.read + errors.write + errors.status + errors.timeout
    print(("%d %.1f %d"):format(summary.requests / summary.duration * 1e6, latency:percentile(95) / 1e3, failures))
end
