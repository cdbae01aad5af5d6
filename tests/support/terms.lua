-- Instances of every term, for the property tests. Each entry makes one for n entries, or nothing.

local terms = {}

local function root(n)
    return math.tointeger(math.sqrt(n))
end

-- Groups of three, scattered or in runs. The last coordinate is in none.
local function groups_of(n, rng)
    local order, groups = n % 2 == 0 and rng:permutation(n) or vector.linspace(1, n, n), {}
    for i = 1, n - 1 do
        if i % 3 == 1 then groups[#groups + 1] = {} end
        table.insert(groups[#groups], math.floor(order[i] + 0.5))
    end
    return groups
end

terms.kinds = {
    l1 = function(n, rng) return prox.l1(rng:uniform(n)) end,
    elastic_net = function() return prox.elastic_net(0.3, 2) end,
    l2 = function() return prox.l2(1.5) end,
    linf = function() return prox.linf(1.5) end,
    group_l1 = function(n, rng)
        local groups = groups_of(n, rng)
        return prox.group_l1(rng:uniform(#groups), groups)
    end,
    l21 = function(n) return prox.l21(0.8, n % 2 == 0 and 2 or n % 3 == 0 and 3 or 1) end,
    slope = function(n) return prox.slope(vector.new(n, function(k) return 0.1 + 1 / k end)) end,
    quantile = function(n, rng) return prox.quantile(0.8, rng:uniform(n)) end,
    hinge = function() return prox.hinge(0.6) end,
    kl = function(n, rng) return prox.kl(rng:uniform(n) + 0.1) end,
    tv = function() return prox.tv(0.4) end,
    nuclear = function(n) return n % 2 == 0 and prox.nuclear(0.7, 2, n // 2) or prox.nuclear(0.7, n, 1) end,
    nonneg = function() return prox.nonneg() end,
    box = function(n, rng) return prox.box(-0.1, rng:uniform(n)) end,
    simplex = function() return prox.simplex(1.7) end,
    l1_ball = function() return prox.l1_ball(1.7) end,
    l2_ball = function() return prox.l2_ball(1.7) end,
    halfspace = function(n, rng) return prox.halfspace(rng:normal(n), n % 2 * 0.3) end,
    affine = function(n, rng)
        local A = rng:normal(n // 2 + 2, n // 2 + 1) * rng:normal(n // 2 + 1, n)
        return prox.affine(A, A * rng:normal(n) * (n % 2))
    end,
    soc = function() return prox.soc() end,
    psd = function(n) return root(n) and prox.psd(root(n)) end,
    eigenvalue_box = function(n) return root(n) and prox.eigenvalue_box(-0.3, 0.9, root(n)) end,
    mcp = function() return prox.mcp(0.8, 2.5) end,
    scad = function() return prox.scad(0.6, 3.7) end,
    log_sum = function() return prox.log_sum(0.7, 0.4) end,
    l0 = function(n, rng) return prox.l0(rng:uniform(n)) end,
    l0_ball = function(n) return prox.l0_ball(n // 3 + 1) end,
    rank = function(n) return n % 2 == 0 and prox.rank(1, 2, n // 2) or prox.rank(1, root(n), root(n)) end,
    sphere = function() return prox.sphere(1.7) end,
    stiefel = function(n) return n % 2 == 0 and n > 2 and prox.stiefel(n // 2, 2) or prox.stiefel(n, 1) end,
}

-- Those that solvers cannot split into a convex and a smooth part, and then all that are not convex.
terms.unsplit = { l0 = true, l0_ball = true, rank = true, sphere = true, stiefel = true }
terms.nonconvex = setmetatable({ mcp = true, scad = true, log_sum = true }, { __index = terms.unsplit })

local kinds = terms.kinds

local function halves(n, a, b)
    return prox.slices(n < 3 and { { 1, 1, a } } or { { n // 2 + 2, n, b }, { 1, n // 2, a } })
end

-- It passes through the unit cube, and leaves the second coordinate free.
local function hyperplane(n, rng)
    local a = rng:normal(n)
    if n > 1 then a[2] = 0 end
    return prox.affine(a:reshape(1, n), { a:dot(rng:uniform(n)) })
end

-- Pairs whose sum has an exact prox: some for each rule.
terms.summands = {
    ["l1 + box"] = function(n, rng) return kinds.l1(n, rng), kinds.box(n, rng) end,
    ["l1 + group_l1"] = function(n, rng) return kinds.l1(n, rng), kinds.group_l1(n, rng) end,
    ["l1 + (group_l1 + nonneg)"] = function(n, rng)
        return prox.l1(0.2), kinds.group_l1(n, rng) + prox.nonneg()
    end,
    ["linf + l1"] = function(n, rng) return kinds.linf(), kinds.l1(n, rng) end,
    ["l1_ball + nonneg"] = function() return kinds.l1_ball(), prox.nonneg() end,
    ["tv + elastic_net + box"] = function() return kinds.tv() + kinds.elastic_net(), prox.box(-0.1, 0.2) end,
    ["affine + ridge"] = function(n, rng) return kinds.affine(n, rng), prox.elastic_net(0, 0.5) end,
    ["simplex + l1"] = function(n, rng) return kinds.simplex(), kinds.l1(n, rng) end,
    ["simplex + box"] = function(n) return prox.simplex(1), prox.box(0.3 / n, 2 / n) end,
    ["shifted l1 + l1 + box"] = function(n, rng)
        return prox.elastic_net(0.5, 0.2):shift(rng:normal(n)), kinds.elastic_net() + prox.box(-0.5, 1)
    end,
    ["scaled simplex + box"] = function(n) return 3 * prox.simplex():scale(-2), prox.box(-1 / n, 1) end,
    ["halfspace + box"] = function(n, rng) return kinds.halfspace(n, rng), kinds.box(n, rng) end,
    ["hyperplane + nonneg"] = function(n, rng) return hyperplane(n, rng), prox.nonneg() end,
    ["hyperplane + elastic_net + box"] = function(n, rng)
        return hyperplane(n, rng), kinds.elastic_net() + prox.box(0, 1)
    end,
    ["halfspace + l1 + nonpositive"] = function(n, rng)
        return prox.halfspace(rng:normal(n), 0.2), kinds.l1(n, rng) + prox.box(-math.huge, 0)
    end,
    ["quantile + elastic_net"] = function(n, rng) return kinds.quantile(n, rng), kinds.elastic_net() end,
    ["hinge + box"] = function() return kinds.hinge(), prox.box(-0.5, 1.5) end,
    ["kl + l1 + box"] = function(n, rng) return kinds.kl(n, rng), prox.l1(0.3) + prox.box(0.2, 2) end,
    ["slope + nonneg"] = function(n) return kinds.slope(n), prox.nonneg() end,
    ["l21 + l1"] = function(n, rng) return kinds.l21(n), kinds.l1(n, rng) end,
    ["quantile + l2"] = function(n, rng) return kinds.quantile(n, rng), kinds.l2() end,
    ["soc + l2_ball"] = function() return prox.soc(), kinds.l2_ball() end,
    ["l2 + tv"] = function() return kinds.l2(), kinds.tv() end,
    ["slices + nonneg"] = function(n) return halves(n, kinds.tv(), kinds.simplex()), prox.nonneg() end,
}

terms.combined = {
    ["shifted simplex"] = function(n, rng) return kinds.simplex():shift(rng:normal(n)) end,
    ["shifted box"] = function(n, rng) return kinds.box(n, rng):shift(0.3):scale(-3) end,
    ["scaled tv"] = function() return 2.5 * kinds.tv():scale(-0.3) end,
    ["scaled elastic_net"] = function() return (kinds.elastic_net() * 0.5):scale(-2) end,
    ["shifted quantile"] = function(n, rng)
        return 2 * kinds.quantile(n, rng):scale(-0.7):shift(rng:normal(n))
    end,
    ["slices of losses"] = function(n) return halves(n, kinds.hinge(), prox.kl(0)) end,
    ["slices of sets"] = function(n) return halves(n, kinds.simplex(), prox.nonneg()) end,
    ["slices"] = function(n) return halves(n, kinds.l2(), kinds.l1_ball()) end,
}
for name, make in pairs(terms.summands) do
    terms.combined[name] = function(n, rng)
        local a, b = make(n, rng)
        return a + b
    end
end

---Calls visit(name, make) for each entry of the tables, in a fixed order.
function terms.each(tables, visit)
    for _, makers in ipairs(tables) do
        local names = {}
        for name in pairs(makers) do names[#names + 1] = name end
        table.sort(names)
        for _, name in ipairs(names) do visit(name, makers[name]) end
    end
end

---Calls visit(h, n, rng) for instances of several lengths.
function terms.instances(make, visit)
    for _, n in ipairs { 1, 2, 4, 9, 36 } do
        local rng = random(n)
        local h = make(n, rng)
        if h then visit(h, n, rng) end
    end
end

return terms
