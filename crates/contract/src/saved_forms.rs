//! The keys whose value has several forms in an experiment file.

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::schedule::{Form, Schedule};
use crate::vocabulary::Strike;

/// Saves and loads a type through its saved form, and `From` in both directions.
macro_rules! saved_as {
    ($($value:ty => $form:ty),*) => {$(
        impl Serialize for $value {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$form>::from(self.clone()).serialize(serializer)
            }
        }

        impl<'de> Deserialize<'de> for $value {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                <$form>::deserialize(deserializer).map(Self::from)
            }
        }
    )*};
}

saved_as!(Strike => SavedStrike, Schedule => SavedSchedule);

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", expecting = "a strike is a number or \"floating\"")]
enum SavedStrike {
    Floating,
    #[serde(untagged)]
    Fixed(f64),
}

impl From<Strike> for SavedStrike {
    fn from(strike: Strike) -> Self {
        strike.fixed().map_or(Self::Floating, Self::Fixed)
    }
}

impl From<SavedStrike> for Strike {
    fn from(saved: SavedStrike) -> Self {
        match saved {
            SavedStrike::Floating => Self::Floating,
            SavedStrike::Fixed(amount) => Self::Fixed(amount),
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
#[serde(
    expecting = "a schedule is a count, a list of times, `from`, `to` and `count`, or \"continuous\""
)]
enum SavedSchedule {
    Continuous,
    #[serde(untagged)]
    Uniform(usize),
    #[serde(untagged)]
    Times(Vec<f64>),
    #[serde(untagged)]
    Between {
        from: f64,
        to: f64,
        count: usize,
    },
}

impl From<Schedule> for SavedSchedule {
    fn from(schedule: Schedule) -> Self {
        match schedule.0 {
            Form::Continuous => Self::Continuous,
            Form::Uniform(count) => Self::Uniform(count),
            Form::Times(times) => Self::Times(times),
            Form::Between { from, to, count } => Self::Between { from, to, count },
        }
    }
}

impl From<SavedSchedule> for Schedule {
    fn from(saved: SavedSchedule) -> Self {
        match saved {
            SavedSchedule::Continuous => Self::continuous(),
            SavedSchedule::Uniform(count) => Self::uniform(count),
            SavedSchedule::Times(times) => Self::times(times),
            SavedSchedule::Between { from, to, count } => Self::between(from, to, count),
        }
    }
}

pub(crate) mod exercise {
    use super::{Deserialize, Deserializer, Schedule, Serialize, Serializer};

    #[derive(Serialize, Deserialize)]
    #[serde(
        rename_all = "kebab-case",
        expecting = "exercise is \"european\", \"american\" or a schedule"
    )]
    enum Saved {
        European,
        American,
        #[serde(untagged)]
        Bermudan(Schedule),
    }

    pub(crate) fn serialize<S: Serializer>(
        schedule: &Option<Schedule>,
        serializer: S,
    ) -> Result<S::Ok, S::Error> {
        let saved = match schedule {
            None => Saved::European,
            Some(schedule) if *schedule == Schedule::continuous() => Saved::American,
            Some(schedule) => Saved::Bermudan(schedule.clone()),
        };
        saved.serialize(serializer)
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(
        deserializer: D,
    ) -> Result<Option<Schedule>, D::Error> {
        Ok(match Saved::deserialize(deserializer)? {
            Saved::European => None,
            Saved::American => Some(Schedule::continuous()),
            Saved::Bermudan(schedule) => Some(schedule),
        })
    }
}
