//! `cargo bench --package meanpath-benches`: the kernels on the standard case, per path-step.
//!
//! After criterion's own report it prints ratios, from runs that take turns so that they meet the
//! same machine.

use std::hint::black_box;
use std::time::Instant;

use criterion::{Criterion, Throughput};
use meanpath::{
    Construction, Contract, Greek, Invalid, Market, Method, OptionType, Sampler, Schedule,
};
use meanpath_benches::{FIXINGS, scalar_price};

const PATHS: u64 = 1 << 18;
const TURNS: usize = 9;

type Job = Box<dyn Fn()>;

fn engine(method: Method, threads: usize) -> Result<Job, Box<dyn std::error::Error>> {
    let (market, call) = standard_case()?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    meanpath::check(&call, &market, &method)?;
    Ok(Box::new(move || drop(black_box(pool.install(|| meanpath::price(&call, &market, &method))))))
}

fn standard_case() -> Result<(Market, Contract), Invalid> {
    let call = Contract::asian(OptionType::Call)
        .strike(100.0)
        .expiry(1.0)
        .fixings(Schedule::uniform(FIXINGS));
    Ok((Market::builder().spot(100.0).rate(0.05).volatility(0.2).build()?, call.build()?))
}

fn print_ratios(jobs: &[(&str, Job)]) {
    let mut best = vec![f64::MAX; jobs.len()];
    for _ in 0..TURNS {
        for ((_, job), best) in jobs.iter().zip(&mut best) {
            let clock = Instant::now();
            job();
            *best = best.min(clock.elapsed().as_secs_f64());
        }
    }
    println!(
        "{:<28}{:>18}{:>20}{:>16}",
        "", "ns per path-step", "× scalar's speed", "× plain's time"
    );
    for ((name, _), seconds) in jobs.iter().zip(&best) {
        let per_step = 1e9 * seconds / (PATHS as f64 * FIXINGS as f64);
        println!(
            "{name:<28}{per_step:>18.2}{:>20.1}{:>16.2}",
            best[0] / seconds,
            seconds / best[1]
        );
    }
    println!("two threads are {:.2} times as fast as one", best[1] / best[2]);
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (plain, greeks) = (
        Method::monte_carlo().paths(PATHS),
        [Greek::Delta, Greek::Gamma, Greek::Vega, Greek::Rho, Greek::Theta],
    );
    let jobs: [(&str, Job); 7] = [
        ("scalar baseline", Box::new(|| _ = black_box(scalar_price(black_box(PATHS))))),
        ("plain", engine(plain.clone(), 1)?),
        ("plain, two threads", engine(plain.clone(), 2)?),
        ("plain, five Greeks", engine(plain.clone().greeks(greeks), 1)?),
        (
            "Sobol with a bridge",
            engine(plain.clone().sampler(Sampler::Sobol).construction(Construction::Bridge), 1)?,
        ),
        ("conditional", engine(plain.clone().conditional(true), 1)?),
        ("conditional, five Greeks", engine(plain.conditional(true).greeks(greeks), 1)?),
    ];
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    let mut group = criterion.benchmark_group("standard case");
    group.throughput(Throughput::Elements(PATHS * FIXINGS as u64));
    for (name, job) in &jobs {
        group.bench_function(*name, |bencher| bencher.iter(job));
    }
    group.finish();
    if std::env::args().any(|argument| argument == "--bench") {
        print_ratios(&jobs);
    }
    Ok(())
}
