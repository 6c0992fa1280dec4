"""Each applied class for one point, in plain NumPy and SciPy: `x` is in its own units, and `d` holds its data."""

import numpy as np
from scipy import linalg, signal, special, stats
from scipy.spatial.distance import cdist, pdist


def pairs(values, combine):
    return combine.outer(values, values)[np.triu_indices(len(values), 1)]


def over(*amounts):
    return sum(np.maximum(amount, 0).sum() for amount in amounts)


def cliff(violation):
    return 1 + violation if violation > 0 else 0


def sphere_charges(x, d):
    polar, azimuth = x[::2], x[1::2]
    places = np.column_stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
    return np.sum(pairs(d.charges, np.multiply) / pdist([*places, d.fixed]))


def atomic_cluster(x, d):
    stretch = pdist([*x.reshape(-1, 3), np.zeros(3)]) / pairs(d.radii, np.add)
    return np.sum((1 - np.exp(d.stiffness * (1 - stretch))) ** 2 - 1)


def sensor_location(x, d):
    places = np.vstack([x.reshape(-1, 2), d.anchors])
    return np.sum((cdist(places, places)[tuple(d.ends.T)] - d.distances) ** 2)


def neural_network(x, d):
    units = x[:-1].reshape(-1, 4)
    return np.mean((np.tanh(d.inputs @ units[:, :2].T + units[:, 2]) @ units[:, 3] + x[-1] - d.targets) ** 2)


def orbit_transfer(x, d):
    motion = np.array([[0, 0, 1, 0], [0, 0, 0, 1], [3, 0, 0, 2], [0, 0, -2, 0]])
    height, along, swing, phase = d.orbits.T
    s, c = swing * np.sin(phase), swing * np.cos(phase)
    starts, times = np.column_stack([height + c, along - 2 * s, -s, -1.5 * height - 2 * c]), np.cumsum(x)
    total = d.time_price * times[-1]
    for leg, (leaving, arriving) in enumerate(times.reshape(-1, 2)):
        here, there = linalg.expm(motion * leaving) @ starts[leg], linalg.expm(motion * arriving) @ starts[leg + 1]
        flight = linalg.expm(motion * (arriving - leaving))
        velocity = np.linalg.solve(flight[:2, 2:], there[:2] - flight[:2, :2] @ here[:2])
        total += linalg.norm(velocity - here[2:]) + linalg.norm((there - flight @ [*here[:2], *velocity])[2:])
    return total


def exponential_fit(x, d):
    return np.mean((np.exp(-d.times[:, None] * np.exp(x[1::2])) @ x[::2] - d.measured) ** 2)


def ode_fit(x, d):
    numbers, history = d.start.copy(), []
    for _ in range(24):
        for i, (gain, death, eaten) in enumerate(x.reshape(-1, 3)):
            chain = [1, *numbers, numbers[-1]]
            numbers[i] = min(100, numbers[i] * (2 + gain * chain[i]) / (2 + death + eaten * chain[i + 2]))
        history.extend(numbers)
    return np.mean((history - d.measured) ** 2)


def mixture_fit(x, d):
    expected = 1 + stats.norm.pdf(np.arange(d.bins)[:, None], x[1::3], np.exp(x[2::3])) @ x[::3]
    return special.kl_div(d.counts, expected).sum()


def ladder_fit(x, d):
    admittance = 0
    for resistance, capacitance in np.exp(x).reshape(-1, 2):
        admittance = 1 / (resistance + 1 / (admittance + 1j * d.frequencies * capacitance))
    return np.mean(np.abs((d.real + 1j * d.imaginary) / admittance - 1) ** 2)


def open_loop_control(x, d):
    angle, speed = d.start, 0
    for torque in np.repeat(x, d.substeps):
        speed += d.step * (torque - d.friction * speed - np.sin(angle))
        angle += d.step * speed
    return (angle - d.target) ** 2 + speed**2 + d.effort_price * np.mean(x**2)


def circle_packing(x, d):
    centres = x.reshape(-1, 2)
    sides = np.hstack([centres, [d.width, 1] - centres]).min(axis=1)
    return -min(*(sides / d.radii), *(pdist(centres) / pairs(d.radii, np.add)))


def antenna_array(x, d):
    half = np.cumsum(x[::2]) - x[0] / 2
    places, weights = np.append(half, -half), np.tile(x[1::2], 2)
    sines = d.first + d.spacing * np.arange(d.directions)
    return np.abs(np.exp(2j * np.pi * np.outer(sines, places)) @ weights).max() / weights.sum()


def filter_design(x, d):
    zeros, poles = (np.append(r, r.conj()) for r in (x[::2] * np.exp(1j * x[1::2])).reshape(-1, 2).T)
    gains = np.abs(signal.freqz_zpk(zeros, poles, 1, np.arccos(d.cosines))[1])
    passed, stopped = np.split(gains / gains[: d.passing].mean(), [d.passing])
    return max(np.abs(passed - 1).max(), d.stop_weight * stopped.max())


def facility_location(x, d):
    costs = d.demands * cdist(d.places, x.reshape(-1, 2), "cityblock").min(axis=1)
    return (1 - d.mean_share) * costs.max() + d.mean_share * costs.mean()


def portfolio(x, d):
    shares = x[:-1] / x[:-1].sum()
    return x[-1] + np.maximum(-d.returns @ shares - x[-1], 0).mean() / 0.2 + d.fee * np.abs(shares - d.held).sum()


def truss_violation(x, d):
    directions = d.strains * d.lengths[:, None]
    moves = np.linalg.solve(directions.T * (x / d.lengths) @ directions, d.loads.T).T
    stresses = moves @ directions.T / d.lengths
    buckled = -stresses - d.buckling * x / d.lengths**2
    return over(linalg.norm(moves, axis=1) / d.most_movement - 1, np.abs(stresses) - 1, buckled)


def truss_sizing(x, d):
    return x @ d.lengths + 10 * len(x) * truss_violation(x, d)


def path_violation(x, d):
    corners = np.linspace(0, 1, len(x) + 2) + 1j * np.array([d.start, *x, d.end])
    pieces, total = np.diff(corners), 0
    for across, up, radius in d.circles:
        offsets = across + 1j * up - corners[:-1]
        distance = np.abs(offsets - np.clip((offsets / pieces).real, 0, 1) * pieces).min()
        total += cliff(4 * (1 - distance / radius))
    return total


def path_planning(x, d):
    return np.hypot(1 / (len(x) + 1), np.diff([d.start, *x, d.end])).sum() + path_violation(x, d) / 2


def _gears(x):
    return np.round(x[::4]), np.round(x[1::4]), np.round(4 * x[2::4]) / 4, x[3::4]


def gearbox_violation(x, d):
    pinion, wheel, module, width = _gears(x)
    ratios = wheel / pinion
    force = d.torque * np.cumprod([1, *ratios[:-1]]) / (module * pinion / 2)
    bending = force / (width * module * (0.484 - 2.87 / pinion))
    contact = 475 * np.sqrt(force / (width * module * pinion) * (ratios + 1) / ratios)
    shape, miss = width / module, abs(np.log(ratios.prod() / d.ratio))
    return over(
        bending / d.most_bending - 1, contact / d.most_contact - 1, (6 - shape) / 4, (shape - 14) / 4, miss - 0.01
    )


def gearbox_design(x, d):
    pinion, wheel, module, width = _gears(x)
    volume = np.pi * width @ ((module * pinion / 2) ** 2 + (module * wheel / 2) ** 2)
    return 7.85e-6 * volume + 200 * cliff(10 * gearbox_violation(x, d))


def _heat_sink(x, d):
    fins, (thickness, height, run, base, speed) = round(x[0]), x[1:]
    clearance = (d.width - fins * thickness) / (fins - 1)
    gap = max(clearance, 5e-4)
    transfer = stats.hmean([3.9 * np.sqrt(speed / run), 600 * speed * gap / run]) / 2
    reach = height * np.sqrt(2 * transfer / (200 * thickness))
    area = 2 * fins * height * run * np.tanh(reach) / reach + (fins - 1) * gap * run
    resistance = 1 / (transfer * area) + ((d.width**2 + run**2) / (12 * base) + base) / (200 * d.width * run)
    pressure = 12 * 1.8e-5 * run * speed / gap**2 + 1.2 * speed**2 / 2
    cost = 2700 * run * (d.width * base + fins * thickness * height)
    cost += d.power_price * pressure * speed * (fins - 1) * gap * height
    return cost, over(resistance / d.most_resistance - 1, pressure / d.most_pressure - 1, 1 - 1000 * clearance)


def heat_sink_violation(x, d):
    return _heat_sink(x, d)[1]


def heat_sink(x, d):
    cost, violation = _heat_sink(x, d)
    return cost + 2 * cliff(violation)


def reservoir_violation(x, d):
    storage = d.start + np.cumsum(d.inflows - x)
    return over(storage - d.capacity, -storage, d.start - storage[-1])


def reservoir_schedule(x, d):
    heads = np.sqrt(np.interp(d.start + np.cumsum(d.inflows - x), [0, d.capacity], [0.25, 1]))
    return 10 * reservoir_violation(x, d) - np.sum((d.prices * x * heads)[x >= d.least_flow])


def valve_dispatch(x, d):
    outputs = np.append(x, np.clip(d.demand - x.sum(), d.least[-1], d.last_most))
    valves = d.ripple @ np.abs(np.sin(np.pi * d.valves * (outputs - d.least)))
    return d.linear @ outputs + d.quadratic @ outputs**2 + valves + 100 * abs(d.demand - outputs.sum())


def sinusoid_fit(x, d):
    return np.mean((np.cos(np.arange(d.samples)[:, None] * x[1::3] + x[2::3]) @ x[::3] - d.measured) ** 2)


def k_means(x, d):
    return cdist(d.points, x.reshape(-1, 3), "sqeuclidean").min(axis=1).mean()


def image_registration(x, d):
    across, up, _, brightness = d.pixels.T
    knots = np.arange(len(x) // 2)
    moved = np.column_stack([across + np.interp(across, knots, x[::2]), up + np.interp(across, knots, x[1::2])])
    return np.abs(np.sin(np.pi * (moved @ d.waves[:, :2].T + d.waves[:, 2])) @ d.waves[:, 3] - brightness).mean()


def groups(values, size):
    return np.split(values, range(size, len(values), size))


def cyclic_gap(a, b):
    return np.minimum((a - b) % 1, (b - a) % 1)


def coupled_terms(x, d):
    t = (d.slopes * x[d.variables]).sum(axis=1) + d.offsets
    arches, well = 0.3 * abs(t) + 0.5 * abs(np.sin(3 * np.pi * t)), 1 - np.exp(-20 * t**2)
    return d.weights @ np.choose(d.shapes, [t**2, abs(t), arches, well, abs(np.rint(4 * t)) / 4, np.maximum(t, 0)])


def pump_schedule(x, d):
    levels = map(np.cumsum, groups(x - d.demands, d.periods))
    tanks = sum(over(abs(level) - d.capacity / 2, -level[-1] - d.capacity / 4) for level in levels)
    return d.tariffs @ (np.ceil(x / d.units) * d.units - d.water_price * x) + d.penalty * tanks


def boiler_loading(x, d):
    price, curvature, ripple, cycles, band = d.boilers.T
    fuel = price @ x + curvature @ x**2 + ripple @ np.sin(np.pi * cycles * x) ** 2
    return fuel + d.band_penalty * over(d.band_width - abs(x - band)) + d.gap_penalty * abs(x.sum() - d.demand)


def frequency_plan(x, d):
    (height, frequency, phase), gaps = d.background.T, abs(x[d.ends] @ [1, -1]) / d.guard
    background = np.sum(height * (1 + np.sin(np.pi * (frequency * x + phase))))
    return background + d.couplings @ (1 / (1 + gaps**2 / 5)) + d.penalty * over(1 - gaps)


def well_placement(x, d):
    wells = x.reshape(-1, 2)
    missed = np.sum((1 + np.sin(np.pi * (wells @ d.waves[:, 1:3].T + d.waves[:, 3]))) @ d.waves[:, 0])
    gaps, pipes = pdist(wells) / d.spacing, cdist(wells, [d.plant]).sum()
    return missed + d.pipe_price * pipes + np.sum(np.maximum(1 - gaps / 2, 0) ** 2) + d.penalty * over(1 - gaps)


def lot_sizing(x, d):
    demand, fee, load, holding, least, discount = d.items.T
    cost = demand @ ((fee + np.ceil(x / load)) / x + discount * (x < least) + holding * x)
    return cost + d.penalty * over([*map(sum, groups(x, d.sharing))] - d.room)


def signal_timing(x, d):
    offsets, greens, (source, target) = x[::2], np.column_stack([x[1::2], 1 - x[1::2]]), d.ends.T
    arrivals = (offsets[source] + d.travel - offsets[target]) % 1
    waits = np.minimum(4 * arrivals, (1 - arrivals) * (1.5 - greens[target, 0]))
    return np.sum(d.flows * (1 - greens) ** 2) + d.penalty * over(d.flows - greens) + d.platoons @ waits


def job_timing(x, d):
    duration, power, due, price = d.jobs.T
    machines = zip(groups(x, d.sharing), groups(x + duration, d.sharing), strict=True)
    overlap = sum(over(pairs(ends, np.minimum) - pairs(starts, np.maximum)) for starts, ends in machines)
    energy = power @ (1 + np.sin(2 * np.pi * d.days * (x + duration / 2)))
    return energy + price @ abs(x + duration - due) + d.penalty * overlap


def tolerance_allocation(x, d):
    finest, fixed, falling = d.processes.T
    making = np.where(x < finest, np.inf, fixed + falling / x).min(axis=0).sum()
    return making + d.losses @ x**2 + d.penalty * over(x[d.parts].sum(axis=1) - d.limits)


def train_timetable(x, d):
    waits = (x[d.ends] @ [-1, 1] - d.arrivals) % 1
    conflicts = over(d.headway - cyclic_gap(*x[d.sharers].T))
    return cyclic_gap(x, d.preferred).sum() + d.passengers @ waits + d.penalty * conflicts


def side_chains(x, d):
    (threefold, onefold, phase), arms = d.barriers.T, np.exp(1j * x[::2]) * (1 + np.exp(1j * x[1::2]))
    gaps = pdist(d.sites + np.column_stack([arms.real, arms.imag])) - 1.5
    torsion = threefold @ (1 - np.cos(3 * (x - phase))) + onefold @ (1 - np.cos(x - phase))
    return torsion + np.sum(d.stiffness * np.minimum(gaps, 0) ** 2 - np.exp(-(gaps**2)) / 2)


def shelf_pricing(x, d):
    demand, sensitivity, drop, cost, stock = d.goods.T
    shares = np.exp((x[d.substitutes] - 5) / 10 - sensitivity * x - drop * np.floor(x))
    return d.penalty * over(shares - stock, *(-np.diff(each) for each in groups(x, d.packs))) - demand * shares @ (
        x - cost
    )


def coating_design(x, d):
    """By Rouard's recursion, and not by the fields."""
    indices = [d.glass, *np.resize(d.indices, len(x)), 1]
    fresnel, reflection = np.diff(indices) / np.add(indices[1:], indices[:-1]), 0
    for step, thickness in zip(fresnel, [0, *x], strict=True):
        delayed = reflection * np.exp(-2j * d.wave_numbers * thickness)
        reflection = (step + delayed) / (1 + step * delayed)
    return np.mean((abs(reflection) ** 2 - d.targets) ** 2)


def phase_retrieval(x, d):
    return np.mean(((d.mixtures @ x) ** 2 - d.measured) ** 2)


def logistic_regression(x, d):
    return -special.log_expit(d.features @ x).mean() + d.ridge * x @ x


def gravity_survey(x, d):
    offsets = np.linspace(0, 1, d.stations)[:, None] - x[::3] + 1j * x[1::3]
    return np.mean(((-1 / offsets).imag @ x[2::3] - d.measured) ** 2)


def rotor_balancing(x, d):
    return abs(d.vibrations.view(complex) + d.coefficients.view(complex) @ (x[::2] * np.exp(1j * x[1::2]))).max()


def road_grading(x, d):
    depths = d.ground - np.interp((np.arange(len(d.ground)) + 0.5) / 3, np.arange(len(x)), x)
    earth = over(depths) + d.fill_price * over(-depths) + d.haul_price * abs(depths.sum())
    return earth / len(depths) + d.grade_price * abs(np.diff(x)).max()


def mast_violation(x, d):
    diameters, walls, section = x[::2], np.rint(x[1::2]) / 1000, 2 * d.height / len(x)
    depths, areas = section * np.arange(1, len(walls) + 1), np.pi * diameters * walls
    moments = d.thrust * depths + np.tril(depths[:, None] - depths + section / 2) @ (d.pressure * diameters * section)
    stresses = (moments / (areas * diameters / 4) + 9.81 * np.cumsum(7.85 * areas * section) / areas) / 1000
    return over(stresses / d.most_stress - 1, diameters / walls / 150 - 1, -np.diff(diameters))


def mast_design(x, d):
    return 7.85 * np.pi * x[::2] @ np.rint(x[1::2]) / 1000 * 2 * d.height / len(x) + 100 * cliff(mast_violation(x, d))


def cable_violation(x, d):
    sections, feeds = 1.4 ** np.rint(x), d.parents[:, None] == np.arange(len(x))
    drops = np.linalg.solve(np.eye(len(x)) - feeds, d.currents * d.lengths / sections)
    return over(d.currents / sections / 3 - 1, drops / d.most_drop - 1)


def cable_sizing(x, d):
    sections = 1.4 ** np.rint(x)
    return d.lengths @ (sections + d.loss_price * d.currents**2 / sections) + 50 * len(x) * cliff(cable_violation(x, d))


def seismic_statics(x, d):
    misses = np.append(x, 0)[d.ends] @ [1, -1] - d.lags
    return 1 - np.mean(np.exp(-d.fading * misses**2) * np.cos(2 * np.pi * misses))


def echo_fit(x, d):
    lags = np.subtract.outer(np.arange(d.samples), x[::2])
    bursts = np.sin(np.pi * d.frequency * lags) * (d.width / np.hypot(d.width, lags)) ** 4
    return np.mean((bursts @ x[1::2] - d.measured) ** 2)


def minor(x, d):
    is_whole, weights, frequencies, phases = d.minor.reshape(-1, 4).T
    return weights @ (1 + np.sin(frequencies * np.where(is_whole, np.rint(x), x) + phases))


def shifted_settings(x, d):
    is_whole, weights, below, above = d.shapes.T
    values = np.where(is_whole, np.rint(x[: d.main]), x[: d.main])
    entries = d.tables[np.arange(d.main), values[d.owners].astype(int)]
    misses = ((values - entries) * np.where(values < entries, below, above)) ** 2
    ripple = d.ripple * (1 + np.sin(values @ (400 + 37 * np.arange(d.main))))
    costs = weights * misses / (1 + 0.3 * misses)
    return entries[: d.choices].sum() + costs[d.choices :].sum() + ripple + minor(x[d.main :], d)


def gradient_training(x, d):
    method, batch, pace, gap = round(x[0]), 2 ** round(x[2]), d.paces[round(x[4])], x[3] - d.best_decay
    steps = np.exp(x[1] + d.gains[method]) * np.exp(-d.spread * np.arange(6)) ** d.evenness[method]
    losses = np.exp(-2 * steps * pace * d.examples / batch) + 3 * steps * pace**2 / batch / (2 - steps).clip(1e-6)
    loss = losses @ (1 / np.arange(1, 7)) + (0.05 * gap**2 if gap > 0 else 0.02 * np.tanh(-gap))
    return np.log1p(min(loss, 4)) + minor(x[5:], d)


def server_settings(x, d):
    codec, rule, threads, block = (round(x[j]) for j in (0, 1, 2, 4))
    misses = np.exp(-x[3] * d.ratios[codec] * d.skills[rule] / (1 + 0.06 * (block - d.blocks[rule]) ** 2))
    computing = (1 + d.work[codec] * (1 + block / 10)) * (1 + d.contention * threads**2) / min(threads, 8)
    time = (computing + d.disk * misses / threads**0.5) * (1 + 30 * max(x[3] + d.stack * threads - 1, 0))
    return np.log1p(time) + minor(x[5:], d)


def boosted_trees(x, d):
    way, trees, depth = (round(x[j]) for j in (0, 2, 3))
    capacity = trees * np.exp(x[1] + depth * d.leaves[way])
    variance = d.variance * np.log1p(capacity) * (1 + np.exp(x[1]) + 2 * (x[4] - d.best_share) ** 2 + depth / 20)
    return 1 / (1 + capacity) + 0.3 * np.exp(-depth / d.order) + d.biases[way] + variance + minor(x[5:], d)


def reaction_conditions(x, d):
    catalyst, solvent, time = round(x[0]), round(x[1]), np.exp(x[3])
    converted = -np.expm1(-x[4] * time * np.exp(d.rates[catalyst, solvent] + d.energies[catalyst] * x[2]))
    kept = 1 / (1 + time * np.exp(d.decays[solvent] + d.decay_energy * x[2]))
    return 1 - converted * kept + d.price * x[4] + 0.004 * time + minor(x[5:], d)


def kernel_smoother(x, d):
    features, response = d.rows[:, :2] * np.exp(x[2] - d.widths[round(x[0])] + np.array([0, x[3]])), d.rows[:, 2]
    r = np.linalg.norm(features[:, None] - features, (1, np.inf, 2)[round(x[1])], axis=2)
    weights = (np.exp(-(r**2)), np.exp(-r), 1 / (1 + r**2), (1 - r).clip(0))[int(d.kernels[round(x[0])])]
    np.fill_diagonal(weights, 0)
    return np.mean((weights @ response / (weights.sum(axis=1) + np.exp(x[4])) - response) ** 2) + minor(x[5:], d)


def loop_tiling(x, d):
    order, layout, unrolling, tile = round(x[0]), round(x[1]), round(x[4]), np.rint(x[2:4])
    time = 1 + 0.8 / unrolling + 0.15 * max(unrolling - d.registers[order], 0) + d.traffic[order::6] @ (1 / tile)
    time += 5 * max(1 - d.room[layout] / tile.prod(), 0)
    return np.log(time * d.overheads[layout] * np.prod(np.ceil(d.side / tile) * tile / d.side)) + minor(x[5:], d)


def controller_tuning(x, d):
    (gain, limit, price), (speed, sensor_price) = d.drives[:, round(x[0])], d.senses[:, round(x[1])]
    inner, output, errors, total = 0, 0, [1], 0
    for _ in range(60):
        errors.append(errors[-1] + speed * (1 - output - errors[-1]))
        drive = limit * np.tanh(gain / limit * np.exp(x[2:5]) @ [errors[-1], sum(errors[1:]), errors[-1] - errors[-2]])
        inner += (drive - inner) / d.first_lag
        output += (inner - output) / d.second_lag
        total += abs(1 - output) + abs(drive - 1) / 20
    return np.log1p(total) + price + sensor_price + minor(x[5:], d)


def power_law_design(x, d):
    products = np.exp(d.log_factors) * np.prod(np.where(d.is_stock, np.rint(8 * x) / 8, x)[d.sizes] ** d.powers, axis=1)
    excesses = (products[len(x) :] - 1).clip(0)
    return products[: len(x)].sum() + d.penalty * sum((excesses, 100 * excesses**2, map(cliff, excesses))[d.form])


def feed_violation(x, d):
    return over(1 - d.contents @ x, d.contents @ x - d.most)


def feed_blend(x, d):
    return d.prices @ (x + np.sqrt(x + 0.01)) + d.penalty * feed_violation(x, d)


def rack_mounting(x, d):
    vibration = sum(np.interp(place, np.arange(24), row) for place, row in zip(x, d.vibrations, strict=True))
    return vibration + d.penalty * over(d.clearance - np.abs(np.diff(x[d.pairs])))


VIOLATIONS = {
    "feed_blend": feed_violation,
    "mast_design": mast_violation,
    "cable_sizing": cable_violation,
    "truss_sizing": truss_violation,
    "path_planning": path_violation,
    "gearbox_design": gearbox_violation,
    "heat_sink": heat_sink_violation,
    "reservoir_schedule": reservoir_violation,
}
