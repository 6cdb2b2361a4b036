//! Real exports, and the ways in which a file gets saved.

use super::*;

#[test]
fn google_workspace() {
    let app = App::start();
    let file = "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Recovery Email,\
                Status [READ ONLY],Employee ID,Employee Title,New Status [UPLOAD ONLY]\n\
                Mira,Osei,mira.osei@example.com,hunter2-secret,mira@home.example,Active,,Designer,\n\
                Tom,Vance,tom.vance@example.com,hunter3-secret,,Suspended,,,\n";
    let import = Importer::csv(&app).preview("", file);
    let columns = json!({
        "email": "Email Address [Required]", "external_id": "Employee ID", "first_name": "First Name [Required]",
        "job_title": "Employee Title", "last_name": "Last Name [Required]", "status": "Status [READ ONLY]",
    });
    assert_eq!(pick(&import.view, "state columns"), json!(["previewed", columns]));
    assert_eq!((people(&app, "id"), changes(&app)), (json!([]), 0));
    assert_eq!(import.apply_as_previewed(), "create 2");
    assert_eq!(
        people(&app, "username name job_title state"),
        json!([
            ["mira.osei", "Mira Osei", "Designer", "active"],
            ["tom.vance", "Tom Vance", "", "ldap_blocked"]
        ])
    );
    assert_eq!(
        user(&app, "mira.osei")["identities"],
        json!([{ "provider": "staff", "extern_uid": "mira.osei@example.com" }])
    );
    let stored = json!([app.sql("SELECT * FROM import_rows"), app.sql("SELECT * FROM imports")]).to_string();
    assert!(stored.contains("Designer") && !stored.contains("hunter") && !stored.contains("home.example"));
    assert_eq!(app.all_mail(), [] as [Value; 0]);
}

#[test]
fn entra() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let file = "\u{feff}userPrincipalName,displayName,surname,mail,givenName,id,userType,accountEnabled\r\n\
                Nia.Roth@example.com,\"Roth, Nia\",Roth,n.roth@example.com,Nia,7c1e,Member,True\r\n\
                omar.saad@example.com,Omar Saad,Saad,,Omar,7c1f,Member,False\r\n";
    assert_eq!(staff.import("", file), "create 2");
    let template = "version:v1.0\nName [displayName] Required,User name [userPrincipalName] Required,\
                    Initial password [passwordProfile] Required,Block sign in (Yes/No) [accountEnabled] Required\n\
                    Pia Lind,pia@example.com,x,No\nQuin Marsh,quin@example.com,x,Yes\n";
    assert_eq!(staff.import("", template), "create 2");
    assert_eq!(
        people(&app, "username name email state"),
        json!([
            ["nia.roth", "Roth, Nia", "n.roth@example.com", "active"],
            ["omar.saad", "Omar Saad", "omar.saad@example.com", "ldap_blocked"],
            ["pia", "Pia Lind", "pia@example.com", "active"],
            ["quin", "Quin Marsh", "quin@example.com", "ldap_blocked"],
        ])
    );
}

#[test]
fn okta() {
    let app = App::start();
    let file = "login,firstName,lastName,email,secondEmail,title,displayName,employeeNumber,department\n\
                r.ames@example.com,Rae,Ames,rae@example.com,rae@home.example,Buyer,,007,Sales\n";
    assert_eq!(Importer::csv(&app).import("", file), "create 1");
    let identities = json!([{ "provider": "staff", "extern_uid": "007" }]);
    assert_eq!(
        people(&app, "username name email job_title identities"),
        json!([["r.ames", "Rae Ames", "rae@example.com", "Buyer", identities]])
    );
}

#[test]
fn an_hr_report() {
    let app = App::start();
    let file = "Headcount,,,,,,,\n\nEmployee #,First Name,Last Name,Work Email,Status,Groups,Termination Date,Pay Rate\n\
                0101,Sam,Tate, Sam.Tate@example.com ,Active,\"ops, dev/api\",0000-00-00,\"77,123.00\"\n\
                0102,Uma,Voss,uma.voss@example.com,Inactive,,23-Apr-85,\"66,123.00\"\n\
                0103,Wes,Yoon,none,Active,,,\n\n\
                0104,Xia,Zhou,xia@example.com,Active,,,\n0104,Yan,Abel,yan@example.com,Active,,,\n\
                0105,Zed,Bell,zed@example.com,On sabbatical,,,\n";
    let import = Importer::csv(&app).preview("", file);
    let twins = "Lines 8 and 9 have the same id";
    let reasons = json!([
        null,
        null,
        "Work Email none is invalid",
        twins,
        twins,
        "Status On sabbatical is not a known status. Write active or inactive",
    ]);
    assert_eq!(
        (pluck(&import.rows(), "line"), pluck(&import.rows(), "reason")),
        (json!([4, 5, 6, 8, 9, 10]), reasons)
    );
    assert_eq!(import.apply_as_previewed(), "create 2, refused 4");
    assert_eq!(
        people(&app, "email expires_at"),
        json!([["sam.tate@example.com", null], ["uma.voss@example.com", "1985-04-24"]])
    );
    assert_eq!(groups_of(&app, "sam.tate"), ["dev/api:30", "ops:30"]);
    assert_eq!(pluck(&import.rows(), "external_id")[0], "0101");
    assert!(!json!(app.sql("SELECT * FROM import_rows")).to_string().contains("123.00"));
}

#[test]
fn a_german_excel() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let rows =
        b"\r\nJ\xf6rg;Ma\xdf;joerg@example.com;31.03.2099\r\nChlo\xe9;Wei\xdf;chloe@example.com;\r\n;;;\r\n";
    let unknown = [b"Rufname;Familie;Postfach;Schluss".as_slice(), rows].concat();
    let complaint = staff.complaint("", unknown.clone());
    assert!(
        complaint.contains("Its headers are Rufname, Familie, Postfach and Schluss")
            && complaint.contains("columns[email]=Header")
    );
    let named = "columns[first_name]=rufname&columns[last_name]=Familie&columns[email]=Postfach&columns[last_day]=Schluss";
    assert_eq!(staff.import(named, unknown.clone()), "create 2");
    assert_eq!(people(&app, "name expires_at"), json!([["Chloé Weiß", null], ["Jörg Maß", "2099-04-01"]]));
    assert_eq!(
        staff.import("", [b"Vorname;Nachname;E-Mail;Letzter Arbeitstag".as_slice(), rows].concat()),
        "unchanged 2"
    );
    assert!(
        staff
            .complaint("columns[email]=Post", unknown.clone())
            .starts_with("columns[email] names a header that the file does not have")
    );
    assert!(staff.complaint("columns[pay]=Schluss", unknown).starts_with("columns[pay] is no field"));
}

#[test]
fn the_order_of_day_and_month_is_never_guessed() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let file = |dates: &[&str]| {
        let lines =
            dates.iter().enumerate().map(|(it, date)| format!("P{it},p{it}@example.com,\"{date}\"\n"));
        ["Name,Email,Termination Date\n".to_owned()].into_iter().chain(lines).collect::<String>()
    };
    let first_end = |query, dates: &[&str]| {
        let changes = staff.preview(query, file(dates)).rows()[0]["changes"].clone();
        changes
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["field"] == "expires_at")
            .map(|it| it["to"].clone())
            .unwrap_or_default()
    };
    assert_eq!(
        staff.complaint("", file(&["05/06/2098", "07/08/2098"])),
        "file has a date that reads two ways: 05/06/2098 in the column Termination Date on line 2. \
         Send date_order=dmy if the day comes first, or date_order=mdy if the month does"
    );
    assert!(
        staff.complaint("", file(&["25/06/2098", "06/25/2098"])).starts_with("file has dates in two orders")
    );
    assert_eq!(first_end("date_order=dmy", &["05/06/2098"]), "2098-06-06");
    assert_eq!(first_end("date_order=mdy", &["05/06/2098"]), "2098-05-07");
    assert_eq!(first_end("", &["5/6/2098", "6/25/2098"]), "2098-05-07");
    for date in [
        "2098-06-05",
        "2098/6/5",
        "05.06.2098",
        "5 June 2098",
        "Jun 5th, 2098",
        "05-Jun-2098 0:00",
        "20980605",
    ] {
        assert_eq!(first_end("", &[date]), "2098-06-06", "{date}");
    }
    assert_eq!(staff.preview("", file(&["72500", "2098-02-30", "soon"])).counts(), "refused 3");
}

#[test]
fn a_file_gives_one_result_however_it_was_saved() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let plain =
        "Employee ID,Name,Email,Groups\n007,Zoë O'Neil,zoe@example.com,ops\n8,Åke Ek,ake@example.com,\n";
    assert_eq!(staff.import("", plain), "create 2");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let texts = [
        plain.replace(',', ";"),
        plain.replace(',', "|"),
        format!("sep=;\n{}", plain.replace(',', ";")),
        plain.replace('\n', "\r\n"),
        plain.replace('\n', "\r"),
        plain.trim_end().to_owned(),
        format!("\u{feff}{plain}"),
        format!("Staff, December\n\n{plain}\n,,,\n\n"),
        format!("\"{}\"", plain.trim_end().replace(',', "\",\"").replace('\n', "\"\n\"")),
        plain.replace(',', " , "),
        plain.replace("Employee ID,Name,Email", "EMPLOYEE_ID, name ,E-Mail"),
        plain.replace(",\n", "\n"),
        plain.replace("007", "\"=\"\"007\"\"\""),
        plain.replace("\n8", "\nEmployee ID,Name,Email,Groups\n8"),
        plain.replace('ë', "e\u{308}"),
    ];
    let others = [
        utf16(&format!("\u{feff}{}", plain.replace(',', "\t")), u16::to_le_bytes),
        utf16(plain, u16::to_be_bytes),
        plain.chars().map(|it| it as u8).collect(),
    ];
    for file in texts.map(String::into_bytes).into_iter().chain(others) {
        assert_eq!(
            staff.preview("missing=suspend", file.clone()).counts(),
            "unchanged 2",
            "{}",
            String::from_utf8_lossy(&file)
        );
    }
    let path = format!("{}/imports", staff.path);
    let upload =
        app.root.draft("POST", &path).multipart(&[("columns[groups]", "")], &[("file", plain.as_bytes())]);
    assert_eq!(staff.follow(upload.send()).view["ignored_columns"], json!(["Groups"]));
    assert_eq!(staff.follow(app.root.draft("POST", &path).form(plain).send()).counts(), "unchanged 2");
}

#[test]
fn another_code_page_is_read_only_when_it_is_named() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let names: [(&[u8], _, _); 4] = [
        (b"\x82\xbd\x82\xeb\x82\xa4", "shift_jis", "たろう"),
        (b"\xc8\xe2\xe0\xed", "windows-1251", "Иван"),
        (b"Micha\xb3", "windows-1250", "Michał"),
        (b"Ren\x8ee", "macintosh", "Renée"),
    ];
    for (name, encoding, expected) in names {
        let file = [b"Name,Email\n", name, b",someone@example.com\n"].concat();
        assert!(staff.complaint("", file.clone()).contains("encoding="), "{encoding}");
        assert_eq!(staff.preview(&format!("encoding={encoding}"), file).rows()[0]["name"], expected);
    }
}

#[test]
fn what_is_no_whole_table_is_refused_with_its_cause() {
    let app = App::start();
    let staff = Importer::csv(&app);
    let cases: [(&[u8], &str); 6] = [
        (b"PK\x03\x04\x14\0", "file is a workbook, not CSV. In Excel choose File, Save As"),
        (b"\n\n", "file is empty"),
        (b"Name,Email\n", "file has a header and no rows"),
        (
            b"Name,Email\nAnn,a@example.com\n\"Bo,b@example.com\nCy,c@example.com\n",
            "file has a quote on line 3 that is never closed",
        ),
        (b"Name,Email,email\nAnn,a@example.com,b@example.com\n", "file has two columns for email"),
        (b"First name,Email\nAnn,a@example.com\n", "file has a column for half of the name"),
    ];
    for (file, start) in cases {
        let complaint = staff.complaint("", file);
        assert!(complaint.starts_with(start), "{complaint}");
    }
    assert_eq!(
        staff.complaint("", super::staff(0..20_001, "")),
        "file has more than 20000 rows. Split it, and send the parts without missing=suspend"
    );
    for extra in [1, 1 << 20] {
        staff
            .send("", vec![b'a'; (5 << 20) + extra])
            .says(413, "413 Request Entity Too Large - the limit is 5 MiB");
    }
    assert_eq!(app.count("imports"), 0);
    let wide = format!("Name,Email,Notes\nAnn,a@example.com,{}\n", "n".repeat(4 << 20));
    assert_eq!(staff.preview("", wide).counts(), "create 1");
    let cut = staff.preview("", "Name,Email,Status\nAnn,a@example.com,active\nBo,bo@exam");
    assert_eq!((cut.counts(), cut.rows()[1]["email"].clone()), ("create 1, refused 1".into(), Value::Null));
}

#[test]
fn the_column_that_names_a_leaver_is_never_passed_over() {
    let app = App::start();
    let source = Importer::csv(&app);
    let entra = "id,name,mail,accountEnabled,state\n1,A,a@example.com,False,ON\n2,B,b@example.com,True,WA\n";
    let import = source.preview("", entra);
    assert_eq!(pick(&import.view, "ignored_columns"), json!([["state"]]));
    import.apply(json!({}));
    source.import("", "id,name,mail,Status,Employment Status\n3,C,c@example.com,Active,Terminated\n4,D,d@example.com,Active,Part-Time\n");
    assert_eq!(people(&app, "state"), json!([["ldap_blocked"], ["active"], ["ldap_blocked"], ["active"]]));
    for (headers, field) in
        [("Status,Account Enabled", "status"), ("Contract End Date,Termination Date", "last_day")]
    {
        let complaint = source.complaint("", format!("id,{headers}\n2,,\n"));
        assert!(
            complaint.contains(&headers.replace(',', " and "))
                && complaint.contains(&format!("columns[{field}]")),
            "{complaint}"
        );
    }
    assert!(source.complaint("", "id,expires\n2,01.04.2099\n4,04/25/2099\n").contains("date_order"));
}

#[test]
fn a_placeholder_is_no_id_and_no_group() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "id,name,email,groups\nTBD,Ann,ann@example.com,None\n");
    assert_eq!(source.import("", "id,name,email,groups\nTBD,Bob,bob@example.com,n/a\n"), "create 1");
    assert_eq!(app.count("namespaces WHERE kind = 'group'"), 0);
}

#[test]
fn a_line_that_may_be_cut_off_clears_no_end_date() {
    let app = App::start();
    let source = Importer::csv(&app);
    source.import("", "id,name,email,last day\n1,A,a@example.com,2020-01-31\n2,B,b@example.com,\n");
    assert_eq!(source.import("", "id,name,email,last day\n1,A,a@exa"), "refused 1");
    assert_eq!(source.import("", "id,name,email,last day\n2,B\n1,A"), "unchanged 2");
    assert_eq!(people(&app, "email expires_at")[0], json!(["a@example.com", "2020-02-01"]));
}
