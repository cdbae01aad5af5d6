-- Optimal control: a motor that is too weak to lift a pendulum swings it upright, with the least effort.

local steps, dt, most = 40, 0.25, 0.5

-- The angle from the bottom and the speed after the torques u. Its derivatives are found automatically.
local function final_state(u)
    local angle, speed = 0, 0
    for k = 1, steps do
        speed = speed + dt * (u[k] - math.sin(angle))
        angle = angle + dt * speed
    end
    return { angle, speed }
end

local upright = { math.pi, 0 }
local p = problem.new {
    x0 = vector.zeros(steps),
    f = function(u) return dt * u:dot(u) end,
    h = prox.box(-most, most) + prox.box(upright, upright):of(final_state),
}
local r = solve(p, { method = "auto" })
print(r)
print(("angle %.6f, speed %.6f"):format(table.unpack(final_state(r.x))))
plot.lines { { y = r.x, label = "torque" }, xlabel = "step", output = "control.svg" }
