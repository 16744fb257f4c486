use super::Meaning::{self, *};
use super::{Name, NamedArtery};

fn of_files(names: &[&str]) -> Vec<Option<Meaning>> {
    Name::of_files(names).iter().map(|name| name.meaning).collect()
}

fn of_label(name: &str) -> Option<Meaning> {
    Name::of_label(name).meaning
}

#[test]
fn a_patients_name_says_nothing() {
    for name in [
        "Patrick",
        "Beatrice",
        "Fatima",
        "Silvia",
        "Wallace",
        "Myong",
        "Youngblood",
        "Veinberg",
        "pediatric",
        "Vlad",
    ] {
        assert_eq!(of_files(&[&format!("{name}_01.stl")]), [None], "{name}");
    }
    assert_eq!(of_files(&["Patrick_LV.stl"]), [Some(LeftVentricle)]);
    assert_eq!(of_files(&["Blood_LV.stl", "Blood_tree.stl"]), [Some(LeftVentricle), None]);
}

#[test]
fn each_name_has_its_meaning_apart_and_run_together() {
    for (meaning, names) in [
        (
            Coronary,
            "coronary_arteries, LCx, D2, OM1, left main, left anterior descending, saphenous vein graft, septal",
        ),
        (Artery, "sinus node artery, right ventricular branch, left atrial branch"),
        (
            Other,
            "coronary calcium, pericardium, left coronary cusp, LeftAtrium, leftatrium2, EPICARDIALFAT, LAD stent",
        ),
        (Other, "aortic valve, coronary wall, papillary muscle"),
        (Unrelated, "LAD territory, pulmonary_artery, rib_left_4, lung_vessels, subclavian_artery_left"),
        (Vein, "coronaryveins, coronary sinus"),
        (Aorta, "ascending aorta, sinus of Valsalva"),
        (Myocardium, "LVMyo, heart_myocardium, LV wall, myocardium of left ventricle, myocardium without fat"),
        (Scar, "myocardial infarction, no-reflow"),
        (WallSurface, "LV_epi, endocardium"),
        (LeftVentricle, "heart_ventricle_left, left ventricle of heart, Ventricle_L, Smith_R_LV"),
        (Cavity, "LV blood pool, lv_lumen"),
        (RightVentricle, "heart_ventricle_right, RV, RV myocardium, RVBloodPool, endo_rv, Ventricle_R"),
    ] {
        names
            .split(", ")
            .for_each(|name| assert_eq!(of_label(name), Some(meaning), "{name}"));
    }
    assert_eq!(["Segment_3", "basal inferoseptal"].map(of_label), [None; 2]);
}

#[test]
fn a_word_that_all_files_share_names_no_artery() {
    let arteries = |names: &[&str]| Name::of_files(names).iter().map(|name| name.artery).collect::<Vec<_>>();
    assert_eq!(arteries(&["RCA_07_tree.stl", "RCA_07_wall.stl"]), [None; 2]);
    assert_eq!(arteries(&["RCA_07_LAD.stl", "RCA_07_wall.stl"]), [Some(NamedArtery::Lad), None]);
    assert_eq!(arteries(&["right_coronary.stl", "left_coronary.stl"]), [Some(NamedArtery::Rca), None]);
    assert_eq!(arteries(&["OM1.stl", "OM2.stl"]), [1, 2].map(|number| Some(NamedArtery::Marginal(number))));
}
