//! What the program says of its systems, and their methods and earlier names.

use crate::sandbox::Sandbox;

#[test]
fn check_describes_a_system_and_lists_the_choices_for_an_unknown_one() {
    let sandbox = Sandbox::new();
    sandbox.fails(0, "check --system bankruptcy", &["cost", "0% to 100%", "Aikman"]);
    sandbox.refuses("check --system bankrupcy", &["did you mean `bankruptcy`"]);
    sandbox.refuses("check --system nothing", &["clearing", "risk_weights"]);
}

#[test]
fn an_earlier_name_is_the_same_as_its_system_and_method() {
    let sandbox = Sandbox::with_example("us");
    let before = sandbox.run("x --paths 2 --record summary").hashes();
    sandbox.replace(
        "x/model/us.toml",
        "[allowance]\n",
        "[allowance]\nsystem = 'provisions'\nmethod = 'formula'\n",
    );
    assert_eq!(sandbox.run("x --paths 2 --record summary").hashes(), before);
}

#[test]
fn the_central_bank_s_loans_are_its_positions_and_the_banks_debts() {
    let flags = "mfraf --paths 1 --set rollover.maturing_multiple=2 --set experiment.extra_loss=4% --with lender_of_last_resort";
    let run = Sandbox::new().run(flags);
    let postings = run.table("postings").with("channel=emergency_loan");
    let lent = postings.with("agent=central_bank debit=central_bank_loans").sum("amount");
    assert!(
        lent > 0.0
            && (lent - postings.with("counterparty=central_bank debit=cash").sum("amount")).abs()
                < 1e-6
    );
    assert!(
        run.table("positions").with("agent=central_bank line=central_bank_loans").sum("amount")
            > 0.0
    );
    assert_eq!(run.table("authorities").with("quarter=0").texts("authority"), ["central_bank"]);
}
