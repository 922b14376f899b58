//! The examples with which each command's help ends.

const EXAMPLES: &str = "\
knockon run
knockon run --model mfraf --paths 1000 --out base
knockon run study --set bankruptcy.cost=20% --without fire_sale --record summary
knockon run --population banks.xlsx --shock house_prices=-30% --shock unemployment=+5pp --over 8
knockon models
knockon merge shard-1 shard-2 --out whole
knockon init study --model frida
knockon check study --set bankruptcy.cost=20%
knockon import sheet banks.xlsx --column Interbank=interbank_assets --out banks
knockon import y9c BHCF20240930.ZIP --min-assets 10bn --out us
knockon import call call-12312022.zip --out banks
knockon import eba eba_exposures_2016.csv eba_impairments_2016.csv TR_OTH_2016.csv --out eba
knockon import dfast results.csv --exercise 2022 --scenario 3a.csv --history 1a.csv --out banks
knockon import scf SCFP2022.csv --households 100000 --out survey
knockon generate --banks 1000 --network scale-free --out thousand
knockon replay base
knockon replay base --path 355 --out one-path
knockon explain base
knockon explain base --path 355 --json --graphml contagion.graphml
knockon measure base > ranking.csv
knockon measure base --tail 1% --prudential-ratio 5.5% --by mes
knockon measure base --print families
knockon fork base --path 355 --at 7 --without fire_sale --out calmer
knockon diff base calmer
knockon decompose base --csv
knockon sweep --vary bankruptcy.cost=0..30%:4
knockon sweep --policies bail_in,dividend_ban
knockon calibrate three-banks --vary bankruptcy.cost=0..30% --target loss=60%+-1% --out fit
knockon attribute three-banks
knockon reverse --outcome failures=2
knockon report base
knockon estimate --data loans.csv --formula 'logit(arrears)~lag(unemployment,4)'
knockon estimate spec.toml --data tables --out fit
knockon calc clear --banks banks.csv --exposures loans.csv --method eisenberg-noe
knockon calc reconstruct --marginals totals.csv --method min-density --seed 2
knockon calc rollover banks.csv
knockon calc risk-weights loans.csv
knockon calc game game.json --print outcomes
knockon schema model > model.schema.json
knockon completions bash > ~/.local/share/bash-completion/completions/knockon";

/// The first screen shows only the way in.
const FIRST_STEPS: [&str; 3] =
    ["knockon run --out base", "knockon explain base", "knockon report base"];

/// Gives the command that is typed as `words`, and each below it, the examples that start so.
pub fn add(command: clap::Command, words: &str) -> clap::Command {
    let is_own = |line: &&str| format!("{line} ").starts_with(&format!("{words} "));
    let lines: Vec<&str> = match words {
        "knockon" => FIRST_STEPS.into(),
        _ => EXAMPLES.lines().filter(is_own).collect(),
    };
    command.after_help(format!("Examples:\n  {}", lines.join("\n  "))).mut_subcommands(|inner| {
        let words = format!("{words} {}", inner.get_name());
        add(inner, &words)
    })
}

#[cfg(test)]
mod tests {
    fn check(command: &clap::Command) {
        let help = command.get_after_help().unwrap().to_string();
        assert!(help.contains("knockon"), "`{}` has no example", command.get_name());
        for example in help.lines().skip(1) {
            let words = example.split_whitespace().take_while(|word| *word != ">");
            super::super::interface().try_get_matches_from(words).unwrap();
        }
        command.get_subcommands().for_each(check);
    }

    #[test]
    fn every_command_has_examples_that_it_accepts() {
        check(&super::super::interface());
    }
}
