//! What the builder accepts, what that means, and how it refuses the rest.

use meanpath_contract::OptionType::Call;
use meanpath_contract::*;

fn market() -> MarketBuilder {
    Market::builder().spot(100.0).rate(0.05).volatility(0.2)
}

fn asian(fixings: Schedule) -> ContractBuilder {
    Contract::asian(Call).strike(100.0).expiry(1.0).fixings(fixings)
}

fn average(builder: ContractBuilder) -> Asian {
    match builder.build().unwrap().terms() {
        Terms::Asian(asian) => asian.clone(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn schedules_resolve_to_their_times() {
    let times = |schedule| average(asian(schedule)).fixings().unwrap().0.to_vec();
    assert_eq!(times(Schedule::uniform(4)), [0.25, 0.5, 0.75, 1.0]);
    assert_eq!(times(Schedule::between(0.0, 0.5, 3)), [0.0, 0.25, 0.5]);
    let across_today = asian(Schedule::between(-0.3, 0.7, 11)).past_fixings([1.0; 3]);
    assert_eq!(average(across_today).fixings().unwrap().0[3], 0.0);
}

#[test]
fn a_fixing_today_takes_one_more_value_or_the_spot() {
    let seasoned = asian(Schedule::times([-0.5, 0.0, 0.5])).weights([1.0, 1.0, 2.0]);
    let known = |past: &[f64]| average(seasoned.clone().past_fixings(past)).known_part(100.0);
    assert_eq!((known(&[80.0]).weight, known(&[80.0]).sum), (0.5, 45.0));
    assert_eq!(known(&[80.0, 120.0]).sum, 50.0);
}

#[test]
fn refusals_name_the_key_the_value_and_the_way_out() {
    let in_contract = |builder: ContractBuilder| builder.build().unwrap_err();
    let short_curve = market().forwards(Curve::new([0.5], [101.0])).build().unwrap();
    let cases = [
        (
            in_contract(asian(Schedule::times([0.5, 1.5]))),
            "contract.fixings: time 1.5 is after expiry 1",
        ),
        (in_contract(asian(Schedule::times([0.5, 0.5]))), "time 0.5 does not come after 0.5"),
        (in_contract(asian(Schedule::uniform(usize::MAX))), "give from 1 to 100000"),
        (in_contract(asian(Schedule::times([-0.5, 1.0]))), "1 fixing(s) lie before today"),
        (
            in_contract(asian(Schedule::uniform(2)).rebate(1.0)),
            "`rebate` has no effect on kind \"asian\"",
        ),
        (
            in_contract(asian(Schedule::continuous()).averaging_start(-1.0)),
            "`past_average` is missing",
        ),
        (in_contract(asian(Schedule::uniform(2)).payment(0.5)), "payment 0.5 is before expiry 1"),
        (
            asian(Schedule::uniform(2)).build().unwrap().check_market(&short_curve).unwrap_err(),
            "read at time 1, after the last forward at 0.5",
        ),
    ];
    for (error, expected) in cases {
        assert!(error.to_string().contains(expected), "{error}");
    }
}
