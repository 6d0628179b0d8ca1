use crate::support::*;

/// Three pillars each of forwards or futures, of volatilities and of rates; then the spot.
type Inputs = [f64; 10];

const TIMES: [f64; 3] = [0.3, 0.7, 1.2];
const BASE: Inputs = [103.0, 98.0, 97.0, 0.25, 0.25, 0.25, 0.02, 0.04, 0.05, 100.0];

fn curve(inputs: &Inputs, first: usize) -> Curve {
    Curve::new(TIMES, &inputs[first..first + 3])
}

fn on_curves(inputs: &Inputs) -> MarketBuilder {
    Market::builder()
        .spot(inputs[9])
        .forwards(curve(inputs, 0))
        .volatility(curve(inputs, 3))
        .rate(curve(inputs, 6))
}

fn smile(inputs: &Inputs, pillar: usize) -> Smile {
    Smile::by_strike(
        [85.0, 100.0, 115.0],
        [0.03, 0.0, -0.015].map(|skew| inputs[3 + pillar] + skew),
    )
}

fn smiling(inputs: &Inputs) -> MarketBuilder {
    let smiles = (0..3).map(|pillar| smile(inputs, pillar).expiry(TIMES[pillar]));
    Market::builder().spot(inputs[9]).smile(smiles).rate(curve(inputs, 6))
}

fn on_futures(inputs: &Inputs) -> MarketBuilder {
    let future = |pillar: usize| {
        Future::new(format!("M{pillar}"), TIMES[pillar], inputs[pillar])
            .volatility(inputs[3 + pillar])
    };
    Market::builder().futures((0..3).map(future)).decorrelation(0.4).rate(curve(inputs, 6))
}

fn on_smiling_futures(inputs: &Inputs) -> MarketBuilder {
    on_futures(inputs)
        .smile((0..3).map(|pillar| smile(inputs, pillar).future(format!("M{pillar}"))))
}

fn risk(contract: &ContractBuilder, market: &MarketBuilder, method: &Method) -> Risk {
    Pricer::new()
        .risk(&contract.clone().build().unwrap(), &market.clone().build().unwrap(), method)
        .unwrap()
}

#[test]
fn each_bucket_is_what_moving_its_input_gives_and_they_sum_to_the_greek() {
    let (grid, paths) = (Method::finite_difference().steps(200), sobol(1 << 15));
    let (american, knock_out) =
        (vanilla(Put).exercise(Schedule::continuous()), barrier(Call, Knock::DownAndOut, &[88.0]));
    type Builds = fn(&Inputs) -> MarketBuilder;
    let cases: [(Builds, _, _); 8] = [
        (on_curves, asian(Call, 12), Method::expansion()),
        (on_curves, american.clone(), grid.clone()),
        (on_curves, knock_out.clone(), grid.clone()),
        (
            on_curves,
            vanilla(Put).exercise(Schedule::uniform(1)),
            Method::longstaff_schwartz().sampler(Sampler::Sobol).paths(1 << 18),
        ),
        (smiling, knock_out, grid.clone()),
        (on_futures, asian(Put, 12), Method::expansion()),
        (on_futures, american.future("M2"), grid),
        (on_smiling_futures, asian(Put, 6), paths),
    ];
    for (market, contract, method) in cases {
        let (found, base) = (risk(&contract, &market(&BASE), &method), market(&BASE));
        let whole = value(&contract, &base, &method.clone().greeks(GREEKS));
        for (greek, size) in [(Greek::Delta, 0.5), (Greek::Vega, 30.0), (Greek::Rho, 30.0)] {
            let own = found.buckets.iter().filter(|(bucket, _)| bucket.greek == greek);
            let sum = own
                .clone()
                .fold(Estimate::exact(0.0), |sum, (_, value)| sum.plus_related(1.0, value));
            assert_agrees(
                sum.plus_related(-1.0, &whole.greek(greek).unwrap()),
                0.0,
                1e-3 * size,
                0.05 * size,
            );
            for (bucket, value_found) in own {
                let pillar =
                    bucket.time.map(|time| TIMES.iter().position(|&own| own == time).unwrap());
                let (input, width) = match (greek, pillar) {
                    (Greek::Delta, None) => (9, 0.2),
                    (Greek::Delta, Some(pillar)) => (pillar, 0.2),
                    _ => (pillar.unwrap() + if greek == Greek::Vega { 3 } else { 6 }, 0.002),
                };
                // A forward moves in proportion to the spot.
                let scale =
                    if input < 3 && bucket.future.is_none() { BASE[input] / BASE[9] } else { 1.0 };
                let [up, down] = [width, -width].map(|amount| {
                    let mut inputs = BASE;
                    inputs[input] += amount * scale;
                    value(&contract, &market(&inputs), &method).price().value()
                });
                assert_agrees(*value_found, (up - down) / (2.0 * width), 2e-3 * size, 0.02 * size);
            }
        }
    }
}

#[test]
fn a_trade_has_only_the_buckets_that_it_reads() {
    let late = asian(Call, 1).fixings(Schedule::between(0.6, 1.0, 5));
    let buckets = risk(&late, &on_futures(&BASE), &Method::auto()).buckets;
    let names = buckets.iter().map(|(bucket, _)| {
        format!(
            "{} {}",
            bucket.greek,
            bucket.future.as_deref().unwrap_or(&bucket.time.unwrap().to_string())
        )
    });
    assert_eq!(
        names.collect::<Vec<_>>(),
        ["delta M1", "delta M2", "vega M1", "vega M2", "rho 0.7", "rho 1.2"]
    );
}

#[test]
fn a_call_less_a_put_is_the_swap_even_where_dividends_may_use_up_the_price() {
    let swap = Contract::forward().strike(100.0).expiry(1.0).fixings(Schedule::uniform(4));
    let mean = (103.0 + 98.0 + 2.0 * 97.0) / 4.0;
    let on_strip = on_futures(&BASE).rate(0.05);
    assert_agrees(
        value(&swap, &on_strip, &Method::auto()).price(),
        (mean - 100.0) * f64::exp(-0.05),
        1e-12,
        0.0,
    );
    for market in [on_strip, smiling(&BASE), market().cash_dividends(Curve::new([0.6], [90.0]))] {
        let [call, put] = [Call, Put].map(|option| {
            value(&asian(option, 4), &market, &Method::auto().tolerance(0.003)).price()
        });
        let swap = value(&swap, &market, &Method::auto()).price();
        assert_agrees(call.plus_related(-1.0, &put).plus_related(-1.0, &swap), 0.0, 1e-9, 0.01);
    }
}
