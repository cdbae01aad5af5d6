-- Users' objectives of different kinds. scripts/bench/peers/objectives.py has the same in Python.
-- Each gives its name, the number of variables, f, and the data that f reads.

local objectives = {}

function objectives.chain()
    local n = 1000
    return "Rosenbrock in a loop, 1000 variables", n, function(x)
        local sum = 0
        for i = 1, n - 1 do sum = sum + 100 * (x[i + 1] - x[i] ^ 2) ^ 2 + (1 - x[i]) ^ 2 end
        return sum
    end, {}
end

function objectives.predators()
    local steps, h = 500, 0.01
    local seen = random(1):uniform(steps)
    return "Lotka-Volterra, 500 Runge-Kutta steps", 6, function(x)
        local a, b, c, d, u, v = table.unpack(x)
        local function rate(p, q) return a * p - b * p * q, d * p * q - c * q end
        local sum = 0
        for k = 1, steps do
            local u1, v1 = rate(u, v)
            local u2, v2 = rate(u + h / 2 * u1, v + h / 2 * v1)
            local u3, v3 = rate(u + h / 2 * u2, v + h / 2 * v2)
            local u4, v4 = rate(u + h * u3, v + h * v3)
            u, v = u + h / 6 * (u1 + 2 * u2 + 2 * u3 + u4), v + h / 6 * (v1 + 2 * v2 + 2 * v3 + v4)
            sum = sum + (u - seen[k]) ^ 2
        end
        return sum
    end, { y = seen }
end

function objectives.charges()
    local count = 40
    return "40 charges, pair by pair", 3 * count, function(x)
        local sum = 0
        for i = 1, 3 * count, 3 do
            for j = i + 3, 3 * count, 3 do
                local squares = (x[i] - x[j]) ^ 2 + (x[i + 1] - x[j + 1]) ^ 2 + (x[i + 2] - x[j + 2]) ^ 2
                sum = sum + 1 / math.sqrt(squares)
            end
        end
        return sum
    end, {}
end

function objectives.peaks()
    local t, y = vector.linspace(0, 1, 100000), random(1):uniform(100000)
    return "a decay and a peak, 100,000 points", 5, function(x)
        local model = x[1] * (-x[2] * t):exp() + x[3] * (-((t - x[4]) / x[5]) ^ 2):exp()
        return ((model - y) ^ 2):sum()
    end, { A = t:t(), y = y }
end

function objectives.smoothing()
    local y = random(1):uniform(100000)
    return "smoothed total variation, 100,000 variables", #y, function(x)
        return ((x - y) ^ 2):sum() / 2 + (x:diff() ^ 2 + 0.01):sqrt():sum()
    end, { y = y }
end

function objectives.logistic()
    local A, y = random(1):normal(5000, 100) / 10, random(2):normal(5000):sign()
    return "logistic regression, 5000 x 100", 100, function(x)
        return (-y:mul(A * x)):softplus():mean() + 1e-3 * x:dot(x)
    end, { A = A, y = y }
end

function objectives.network()
    local A, y = random(1):normal(2000, 20) / 5, random(2):normal(2000)
    return "a layer of 32 tanh units, 2000 x 20", 22 * 32, function(x)
        local W, b, w = x:slice(1, 640):reshape(20, 32), x:slice(641, 672), x:slice(673)
        return (((A * W + b):tanh() * w - y) ^ 2):mean()
    end, { A = A, y = y }
end

return objectives
