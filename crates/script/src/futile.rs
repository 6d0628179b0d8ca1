//! Closes a choice where taking it cannot be best, as the exercise of an option that is out of the money. The
//! regression is then fitted only where it matters.

use crate::graph::{Binary, Builder, Id};
use crate::outline::Outline;

/// That is so where it pays the one who chooses nothing, and all that it forfeits would have been in their favour.
pub(crate) fn close_futile_choices(builder: &mut Builder, outline: &mut Outline) {
    let Some(sign) = outline.party.map(|party| party.sign()) else { return };
    let burdens = outline
        .payments
        .iter()
        .filter(|own| !own.is_on_exercise && !builder.graph.has_sign(own.amount, sign));
    let first_without_burden = burdens.map(|own| own.choices_before).max().unwrap_or(0);
    let mut gains = vec![Id::FALSE; outline.choices.len()];
    for payment in outline.payments.iter().filter(|own| own.is_on_exercise) {
        let [less, more] =
            if sign > 0.0 { [Id::FALSE, payment.amount] } else { [payment.amount, Id::FALSE] };
        let is_gain = builder.binary(Binary::Less, less, more);
        let (is_gained, so_far) =
            (builder.and(payment.is_made, is_gain), &mut gains[payment.choices_before]);
        *so_far = builder.or(*so_far, is_gained);
    }
    for (choice, gains) in outline.choices.iter_mut().zip(gains).skip(first_without_burden) {
        if builder.graph[gains].known_at <= choice.time {
            choice.is_open = builder.and(choice.is_open, gains);
        }
    }
}
