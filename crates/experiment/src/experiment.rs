//! An experiment file: every contract, by every method, at every point of the sweep.

use std::sync::Arc;

use meanpath::{Kind, Pricer, Valuation};
use meanpath_input::normalize;
use meanpath_keys::files::{Files, Limit};
use meanpath_keys::results::{FLOW_COLUMNS, flow_rows, result_columns};
use meanpath_keys::{
    Case, Diagnostic, Error, Kept, MarketFile, Markets, Node, Origin, Past, Priced, Section, Value,
    in_batches, unknown,
};
use meanpath_report::{Cell, Table};

const TABLES: [&str; 4] = ["market", "markets", "contract", "method"];
const KEYS: &[&str] = &[
    "title",
    "summary",
    "market",
    "markets",
    "contract",
    "method",
    "sweep",
    "quick_paths",
    "reference",
    "column",
    "check",
    "table",
    "figure",
];
const MOST_ROWS: usize = 100_000;

/// A key, written `table.key`, and the values that it takes in turn.
type Axis = (String, Vec<Node>);

/// One `[[contract]]` or `[[method]]`.
struct Entry {
    name: String,
    node: Node,
    sweep: Vec<Axis>,
}

/// A checked outline of an experiment. Its rows are read one by one, by their numbers.
pub struct Experiment {
    pub root: Node,
    market: Node,
    /// The table of `[markets.NAME]` tables, which may be empty.
    named_markets: Node,
    contracts: Vec<Entry>,
    methods: Vec<Entry>,
    sweep: Vec<Axis>,
    overrides: Vec<(String, Node)>,
    reader: Markets,
    /// By the swept values that they have.
    market_files: Kept<Result<Arc<MarketFile>, Diagnostic>>,
    swept_keys: Vec<String>,
    /// For each contract and method in turn, the number of the first row after theirs.
    ends: Vec<usize>,
}

impl Experiment {
    /// The experiment of a parsed file. `overrides` replace the file's own values in every row, and their
    /// keys are `table.key`. Any notice goes with those of `files`.
    pub fn new(
        mut root: Node,
        mut overrides: Vec<(String, Node)>,
        files: &Files,
    ) -> Result<Self, Diagnostic> {
        files.attach_histories("", &mut root, Limit::Toml)?;
        overrides
            .iter_mut()
            .try_for_each(|(key, node)| files.attach_histories(key, node, Limit::Toml))?;
        let top = Section::new(&root, KEYS)?;
        let missing = |key: &str| {
            root.fault(
                format!("there is no [{key}] table"),
                "add one; `meanpath init` writes an example",
            )
        };
        top.get("market").or(top.get("markets")).ok_or_else(|| missing("market"))?;
        let [market, named_markets] = ["market", "markets"]
            .map(|key| top.get(key).cloned().unwrap_or_else(|| Node::empty_table(&root.origin)));
        let contracts =
            entries(top.get("contract").ok_or_else(|| missing("contract"))?, "contract", "kind")?;
        let methods = entries(
            top.get("method").unwrap_or(&Node::empty_table(&root.origin)),
            "method",
            "engine",
        )?;
        let sweep = top.get("sweep").map_or(Ok(Vec::new()), |node| axes(node, None))?;
        let overrides = overrides
            .into_iter()
            .map(|(key, node)| Ok((path(&key, None, &node.origin)?, node)))
            .collect::<Result<_, Diagnostic>>()?;
        let mut experiment = Self {
            root,
            market,
            named_markets,
            contracts,
            methods,
            sweep,
            overrides,
            reader: Markets::new(files),
            market_files: Kept::default(),
            swept_keys: Vec::new(),
            ends: Vec::new(),
        };
        experiment.apply_overrides();
        experiment.count_rows()?;
        experiment.check_market_names()?;
        Ok(experiment)
    }

    /// An overridden key is no longer swept, and a row that is named for its engine or kind follows it.
    fn apply_overrides(&mut self) {
        for (key, node) in &self.overrides {
            let local = self
                .contracts
                .iter_mut()
                .chain(&mut self.methods)
                .flat_map(|entry| &mut entry.sweep);
            local
                .chain(&mut self.sweep)
                .filter(|axis| axis.0 == *key)
                .for_each(|axis| axis.1 = vec![node.clone()]);
            for (entries, named_for) in
                [(&mut self.contracts, "contract.kind"), (&mut self.methods, "method.engine")]
            {
                if let ([only], true) = (&mut entries[..], key == named_for)
                    && only.node.get("name").is_none()
                {
                    only.name = default_name(Some(node));
                }
            }
        }
    }

    fn count_rows(&mut self) -> Result<(), Diagnostic> {
        let (mut rows, mut ends, mut keys) = (0usize, Vec::new(), Vec::new());
        for pair in 0..self.contracts.len().saturating_mul(self.methods.len()) {
            let axes = self.axes(pair).2;
            rows = axes
                .iter()
                .fold(1usize, |count, axis| count.saturating_mul(axis.1.len()))
                .saturating_add(rows);
            if rows > MOST_ROWS {
                let place = self.root.get("sweep").unwrap_or(&self.root);
                return Err(place.fault(
                    format!("the experiment has at least {rows} rows; the limit is {MOST_ROWS}"),
                    "sweep fewer values, or split the file",
                ));
            }
            for (index, (key, values)) in axes.iter().enumerate() {
                if axes[..index].iter().any(|earlier| earlier.0 == *key) {
                    return Err(values[0].fault(
                        format!("`{key}` is swept twice for the same rows"),
                        "keep one of the lists",
                    ));
                }
                keys.extend((!keys.contains(key)).then(|| key.clone()));
            }
            ends.push(rows);
        }
        (self.ends, self.swept_keys) = (ends, keys);
        Ok(())
    }

    /// Refuses a key that is set or swept in a market that the file lacks, where it would change no row.
    fn check_market_names(&self) -> Result<(), Diagnostic> {
        let known: Vec<&str> =
            self.named_markets.entries().iter().map(|(name, ..)| name.as_str()).collect();
        let local = self.contracts.iter().chain(&self.methods).flat_map(|entry| &entry.sweep);
        let swept = local.chain(&self.sweep).map(|(key, values)| (key, &values[0]));
        for (key, node) in swept.chain(self.overrides.iter().map(|(key, node)| (key, node))) {
            if let ["markets", name, _, ..] = key.split('.').collect::<Vec<_>>()[..]
                && known.iter().all(|own| normalize(own) != name)
            {
                return Err(unknown("market", name, &known, &node.origin));
            }
        }
        Ok(())
    }

    fn axes(&self, pair: usize) -> (&Entry, &Entry, Vec<&Axis>) {
        let (contract, method) =
            (&self.contracts[pair / self.methods.len()], &self.methods[pair % self.methods.len()]);
        (contract, method, contract.sweep.iter().chain(&self.sweep).chain(&method.sweep).collect())
    }

    /// The number of rows: at least one.
    #[allow(clippy::len_without_is_empty)]
    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The columns that say what a row is.
    pub fn label_columns(&self) -> Vec<String> {
        ["contract", "method"]
            .map(String::from)
            .into_iter()
            .chain(self.swept_keys.iter().cloned())
            .collect()
    }

    /// A row's contract and method, and its value of each key that is swept for it. The last key turns fastest.
    fn place(&self, row: usize) -> (&Entry, &Entry, Vec<(&String, &Node)>) {
        let pair = self.ends.partition_point(|&end| end <= row);
        let (contract, method, axes) = self.axes(pair);
        let mut rest = row - pair.checked_sub(1).map_or(0, |before| self.ends[before]);
        let mut choices = Vec::new();
        for (key, values) in axes.into_iter().rev() {
            choices.insert(0, (key, &values[rest % values.len()]));
            rest /= values.len();
        }
        (contract, method, choices)
    }

    pub fn labels(&self, row: usize) -> Vec<Cell> {
        let (contract, method, choices) = self.place(row);
        let swept = |key: &String| {
            choices
                .iter()
                .find(|choice| choice.0 == key)
                .map_or(Cell::Null, |choice| choice.1.to_cell())
        };
        [contract, method]
            .map(|entry| entry.name.as_str().into())
            .into_iter()
            .chain(self.swept_keys.iter().map(swept))
            .collect()
    }

    /// A row in words.
    pub fn describe(&self, row: usize) -> String {
        let (contract, method, choices) = self.place(row);
        let swept: String = choices.iter().map(|(key, node)| format!(", {key} = {node}")).collect();
        format!("contract {:?}, method {:?}{swept}", contract.name, method.name)
    }

    fn blame(&self, row: usize, fault: Diagnostic) -> Diagnostic {
        if self.len() > 1 { fault.in_row(&self.describe(row)) } else { fault }
    }

    /// Reads one row.
    pub fn case(&self, row: usize) -> Result<Case, Diagnostic> {
        let (contract, method, choices) = self.place(row);
        let mut nodes =
            [&self.market, &self.named_markets, &contract.node, &method.node].map(Node::clone);
        // Rows have the same market if they have the very same swept values.
        let of_market = choices.iter().filter(|(key, _)| key.starts_with("market"));
        let market_key = of_market.map(|&(_, node)| format!("{node:p}")).collect();
        for (key, node) in
            choices.into_iter().chain(self.overrides.iter().map(|(key, node)| (key, node)))
        {
            let (table, rest) = key.split_once('.').unwrap_or_default();
            TABLES
                .iter()
                .zip(&mut nodes)
                .filter(|(name, _)| **name == table)
                .for_each(|(_, target)| target.set(rest, node.clone()));
        }
        let [market, named, contract, method] = nodes;
        let read_file = || {
            MarketFile::new(market, Some(&named), &[], Past::default(), self.reader.fresh())
                .map(Arc::new)
        };
        let read =
            || Case::in_file(&*self.market_files.get(market_key, read_file)?, contract, method);
        read().map_err(|fault| self.blame(row, fault))
    }

    /// Refuses a bad row before any row is priced.
    pub fn check(&self) -> Result<(), Diagnostic> {
        (0..self.len())
            .try_for_each(|row| self.case(row)?.check().map_err(|fault| self.blame(row, fault)))?;
        self.market_files.values().iter().flatten().for_each(|file| file.past.close());
        Ok(())
    }

    /// Prices these rows. The table has every result column; `visit` also gets each row's valuation.
    pub fn run(
        &self,
        rows: &[usize],
        pricer: &Pricer,
        mut visit: impl FnMut(usize, &Valuation),
    ) -> Result<Table, Error> {
        let mut table = Table::new(self.label_columns().iter().chain(result_columns()));
        let read = |index: usize| self.case(rows[index]).map(|case| vec![case]);
        let finish = |index: usize, priced: Priced<Valuation>| {
            let mut priced = priced.map_err(|fault| self.blame(rows[index], fault))?;
            priced.pop().map(|(_, valuation)| valuation).ok_or(Error::Interrupted)
        };
        for (&row, valuation) in rows.iter().zip(in_batches(
            rows.len(),
            read,
            |requests| pricer.price_all(requests),
            finish,
        )) {
            let valuation = valuation?;
            visit(row, &valuation);
            table.push(
                [self.labels(row), meanpath_keys::results::result_cells(&valuation)].concat(),
            );
        }
        Ok(table)
    }

    /// The expected payments of those of these rows that are scripts: one row for each time and label. `visit` gets the
    /// number of the row that each comes from.
    pub fn flows(
        &self,
        rows: &[usize],
        pricer: &Pricer,
        mut visit: impl FnMut(usize),
    ) -> Result<Table, Error> {
        let mut table =
            Table::new(self.label_columns().into_iter().chain(FLOW_COLUMNS.map(String::from)));
        for &row in rows {
            let case = self.case(row)?;
            if case.contract.kind() != Kind::Script {
                continue;
            }
            let flows = case.flows(pricer).map_err(|error| match error {
                Error::Input(fault) => self.blame(row, fault).into(),
                other => other,
            })?;
            for cells in flow_rows(&flows, &case.calendar) {
                visit(row);
                table.push([self.labels(row), cells].concat());
            }
        }
        Ok(table)
    }

    /// How many of its rows list no payments, since they are not scripts; refused if none is one.
    pub fn rows_without_flows(&self) -> Result<usize, Diagnostic> {
        let is_other =
            |&row: &usize| self.case(row).is_ok_and(|case| case.contract.kind() != Kind::Script);
        match (0..self.len()).filter(is_other).count() {
            all if all == self.len() => Err(self.contracts[0].node.fault(
                "only a script lists its payments, and no contract here is one",
                "ask for prices, or write the contract with kind = \"script\"",
            )),
            some => Ok(some),
        }
    }
}

fn default_name(named_for: Option<&Node>) -> String {
    named_for.map_or("auto".into(), |node| normalize(&node.to_cell().to_string()).replace('_', "-"))
}

/// The entries of one table or of a list of them. One without a name is named for its kind or engine.
fn entries(node: &Node, table: &'static str, named_for: &str) -> Result<Vec<Entry>, Diagnostic> {
    let mut entries: Vec<Entry> = Vec::new();
    let mut names = std::collections::HashSet::new();
    for item in node.non_empty_list()? {
        let mut node = item.table()?.clone();
        let sweep =
            node.remove("sweep").map_or(Ok(Vec::new()), |sweep| axes(&sweep, Some(table)))?;
        let name = match node.get("name") {
            Some(name) => name.text()?,
            None => match default_name(node.get(named_for)) {
                taken if names.contains(&taken) => format!("{taken} {}", entries.len() + 1),
                free => free,
            },
        };
        if !names.insert(name.clone()) {
            return Err(node.get("name").unwrap_or(item).fault(
                format!("there is already a {table} named {name:?}"),
                "give each its own name",
            ));
        }
        entries.push(Entry { name, node, sweep });
    }
    Ok(entries)
}

/// A key in its one spelling, `table.key`. Within a contract or a method, its table may be left out.
fn path(key: &str, within: Option<&str>, origin: &Origin) -> Result<String, Diagnostic> {
    let parts: Vec<String> = key.split('.').map(normalize).collect();
    match (&parts[..], within) {
        (parts, _) if parts.len() > 5 => Err(Diagnostic::new(
            origin,
            format!("there is no key `{key}`"),
            "write table.key, as in contract.strike",
        )),
        ([table, _, ..], _) if TABLES.contains(&table.as_str()) => Ok(parts.join(".")),
        (_, Some(table)) => Ok(format!("{table}.{}", parts.join("."))),
        ([table, _, ..], None) => Err(unknown("table", table, &TABLES, origin)),
        _ => Err(Diagnostic::new(
            origin,
            format!("`{key}` does not name a table and a key"),
            "write table.key, as in contract.strike",
        )),
    }
}

fn axes(sweep: &Node, within: Option<&str>) -> Result<Vec<Axis>, Diagnostic> {
    let axis = |(key, origin, node): (String, &Origin, &Node)| match &node.value {
        Value::List(_) => Ok((path(&key, within, origin)?, node.non_empty_list()?.to_vec())),
        _ => Err(node.fault(
            format!("the sweep of `{key}` is {node}, not a list"),
            "list its values: [90, 100, 110]",
        )),
    };
    sweep.table()?.leaves().into_iter().map(axis).collect()
}
