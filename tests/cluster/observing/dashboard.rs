//! The dashboard in a real browser.

use super::{ODD_SITE, await_readiness, browser::Browser, has, http_address, oddly_named};
use crate::harness::eventually;

#[track_caller]
fn await_texts(browser: &mut Browser, selector: &str, expected: &[&str]) {
    eventually(&format!("{expected:?} in {selector}"), || {
        (browser.texts(selector) == expected).then_some(())
    });
}

#[test]
fn an_open_dashboard_follows_an_epoch_change_and_loads_nothing_from_outside() {
    if !has("chromium") {
        return;
    }
    let weights = "#replicas td:nth-child(3)";
    let mut cluster = oddly_named();
    cluster.start(4);
    await_readiness(&cluster, 4, "no_quorum");
    let url = format!("http://{}/", http_address(&cluster, 4));
    let mut browser = Browser::open(&url);
    await_texts(
        &mut browser,
        "#state, #leader, #epoch",
        &["no quorum", "far", "0"],
    );
    assert_eq!(browser.texts(weights), ["1"; 5]);
    browser.evaluate("window.neverReloaded = true");

    (0..4).for_each(|replica| cluster.start(replica));
    await_texts(&mut browser, weights, &["1", "2", "2", "2", "2"]);
    await_texts(&mut browser, "#state", &["ready"]);
    eventually("the status's leader, a reason, and a measurement", || {
        let status = cluster.wait_for("an answer", |it| it["leader"].is_u64());
        let leader = status["replicas"][status["leader"].as_u64()? as usize]["site"].as_str()?;
        let is_level = browser.texts("#leader, #epoch") == [leader, &status["epoch"].to_string()];
        let has_reason = browser
            .texts("#epochs")
            .concat()
            .contains("faster, predicted");
        let figures = browser.texts("#measured, #predicted, #floor");
        (is_level && has_reason && figures.iter().all(|it| it.ends_with(" ms"))).then_some(())
    });
    for series in ["measured", "predicted", "floor"] {
        let drawn = format!("#chart path.{series}[d^=M]");
        assert!(!browser.texts(&drawn).is_empty(), "{series}");
    }
    assert!(browser.texts("#chart text").contains(&"epoch 1".into()));
    for map in ["#reported", "#sanitized"] {
        let tips = browser.texts(&format!("{map} rect title"));
        assert_eq!(tips.len(), 25);
        assert!(
            tips[4].starts_with(&format!("far to {ODD_SITE}: ")),
            "{tips:?}"
        );
    }
    assert_eq!(browser.texts("#replicas td:nth-child(2)")[4], ODD_SITE);
    assert!(browser.texts("#odd, b").is_empty());
    assert_eq!(browser.evaluate("window.neverReloaded"), true);

    let events = |method: &'static str| {
        let all = browser
            .events
            .iter()
            .filter(move |it| it["method"] == method);
        all.map(|it| &it["params"])
    };
    assert!(events("Network.requestWillBeSent").count() > 7);
    for sent in events("Network.requestWillBeSent") {
        assert!(
            sent["request"]["url"].as_str().unwrap().starts_with(&url),
            "{sent}"
        );
    }
    assert_eq!(events("Runtime.exceptionThrown").next(), None);
    assert_eq!(events("Log.entryAdded").next(), None);

    cluster.kill_all();
    await_texts(
        &mut browser,
        ".stale #state",
        &["no answer from the replica"],
    );
}
