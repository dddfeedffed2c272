BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('d3e4f5a6b7c8');
CREATE TABLE assessments (
	assessment_id VARCHAR(50) NOT NULL, 
	trace_id VARCHAR(50) NOT NULL, 
	name VARCHAR(250) NOT NULL, 
	assessment_type VARCHAR(20) NOT NULL, 
	value TEXT NOT NULL, 
	error TEXT, 
	created_timestamp BIGINT NOT NULL, 
	last_updated_timestamp BIGINT NOT NULL, 
	source_type VARCHAR(50) NOT NULL, 
	source_id VARCHAR(250), 
	run_id VARCHAR(32), 
	span_id VARCHAR(50), 
	rationale TEXT, 
	overrides VARCHAR(50), 
	valid BOOLEAN NOT NULL, 
	assessment_metadata TEXT, 
	CONSTRAINT assessments_pk PRIMARY KEY (assessment_id), 
	CONSTRAINT fk_assessments_trace_id FOREIGN KEY(trace_id) REFERENCES trace_info (request_id) ON DELETE CASCADE
);
CREATE TABLE "datasets" (
	dataset_uuid VARCHAR(36) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	name VARCHAR(500) NOT NULL, 
	digest VARCHAR(36) NOT NULL, 
	dataset_source_type VARCHAR(36) NOT NULL, 
	dataset_source TEXT NOT NULL, 
	dataset_schema TEXT, 
	dataset_profile TEXT, 
	CONSTRAINT dataset_pk PRIMARY KEY (experiment_id, name, digest), 
	CONSTRAINT fk_datasets_experiment_id_experiments FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id) ON DELETE CASCADE
);
CREATE TABLE endpoint_bindings (
	endpoint_id VARCHAR(36) NOT NULL, 
	resource_type VARCHAR(50) NOT NULL, 
	resource_id VARCHAR(255) NOT NULL, 
	created_at BIGINT NOT NULL, 
	created_by VARCHAR(255), 
	last_updated_at BIGINT NOT NULL, 
	last_updated_by VARCHAR(255), display_name VARCHAR(255), 
	CONSTRAINT endpoint_bindings_pk PRIMARY KEY (endpoint_id, resource_type, resource_id), 
	CONSTRAINT fk_endpoint_bindings_endpoint_id FOREIGN KEY(endpoint_id) REFERENCES endpoints (endpoint_id) ON DELETE CASCADE
);
CREATE TABLE endpoint_model_mappings (
	mapping_id VARCHAR(36) NOT NULL, 
	endpoint_id VARCHAR(36) NOT NULL, 
	model_definition_id VARCHAR(36) NOT NULL, 
	weight FLOAT NOT NULL, 
	created_by VARCHAR(255), 
	created_at BIGINT NOT NULL, linkage_type VARCHAR(64) DEFAULT 'PRIMARY' NOT NULL, fallback_order INTEGER, 
	CONSTRAINT endpoint_model_mappings_pk PRIMARY KEY (mapping_id), 
	CONSTRAINT fk_endpoint_model_mappings_endpoint_id FOREIGN KEY(endpoint_id) REFERENCES endpoints (endpoint_id) ON DELETE CASCADE, 
	CONSTRAINT fk_endpoint_model_mappings_model_definition_id FOREIGN KEY(model_definition_id) REFERENCES model_definitions (model_definition_id)
);
CREATE TABLE endpoint_tags (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(5000), 
	endpoint_id VARCHAR(36) NOT NULL, 
	CONSTRAINT endpoint_tag_pk PRIMARY KEY ("key", endpoint_id), 
	CONSTRAINT fk_endpoint_tags_endpoint_id FOREIGN KEY(endpoint_id) REFERENCES endpoints (endpoint_id) ON DELETE CASCADE
);
CREATE TABLE endpoints (
	endpoint_id VARCHAR(36) NOT NULL, 
	name VARCHAR(255), 
	created_by VARCHAR(255), 
	created_at BIGINT NOT NULL, 
	last_updated_by VARCHAR(255), 
	last_updated_at BIGINT NOT NULL, routing_strategy VARCHAR(64), fallback_config_json TEXT, 
	CONSTRAINT endpoints_pk PRIMARY KEY (endpoint_id)
);
CREATE TABLE entity_associations (
	association_id VARCHAR(36) NOT NULL, 
	source_type VARCHAR(36) NOT NULL, 
	source_id VARCHAR(36) NOT NULL, 
	destination_type VARCHAR(36) NOT NULL, 
	destination_id VARCHAR(36) NOT NULL, 
	created_time BIGINT, 
	CONSTRAINT entity_associations_pk PRIMARY KEY (source_type, source_id, destination_type, destination_id)
);
CREATE TABLE "evaluation_dataset_records" (
	dataset_record_id VARCHAR(36) NOT NULL, 
	dataset_id VARCHAR(36) NOT NULL, 
	inputs JSON NOT NULL, 
	expectations JSON, 
	tags JSON, 
	source JSON, 
	source_id VARCHAR(36), 
	source_type VARCHAR(255), 
	created_time BIGINT, 
	last_update_time BIGINT, 
	created_by VARCHAR(255), 
	last_updated_by VARCHAR(255), 
	input_hash VARCHAR(64) NOT NULL, outputs JSON, 
	CONSTRAINT evaluation_dataset_records_pk PRIMARY KEY (dataset_record_id), 
	CONSTRAINT fk_evaluation_dataset_records_dataset_id FOREIGN KEY(dataset_id) REFERENCES evaluation_datasets (dataset_id) ON DELETE CASCADE, 
	CONSTRAINT unique_dataset_input UNIQUE (dataset_id, input_hash)
);
CREATE TABLE evaluation_dataset_tags (
	dataset_id VARCHAR(36) NOT NULL, 
	"key" VARCHAR(255) NOT NULL, 
	value VARCHAR(5000), 
	CONSTRAINT evaluation_dataset_tags_pk PRIMARY KEY (dataset_id, "key"), 
	CONSTRAINT fk_evaluation_dataset_tags_dataset_id FOREIGN KEY(dataset_id) REFERENCES evaluation_datasets (dataset_id) ON DELETE CASCADE
);
CREATE TABLE evaluation_datasets (
	dataset_id VARCHAR(36) NOT NULL, 
	name VARCHAR(255) NOT NULL, 
	schema TEXT, 
	profile TEXT, 
	digest VARCHAR(64), 
	created_time BIGINT, 
	last_update_time BIGINT, 
	created_by VARCHAR(255), 
	last_updated_by VARCHAR(255), 
	CONSTRAINT evaluation_datasets_pk PRIMARY KEY (dataset_id)
);
CREATE TABLE experiment_tags (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(5000), 
	experiment_id INTEGER NOT NULL, 
	CONSTRAINT experiment_tag_pk PRIMARY KEY ("key", experiment_id), 
	FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id)
);
CREATE TABLE experiments (
	experiment_id INTEGER NOT NULL, 
	name VARCHAR(256) NOT NULL, 
	artifact_location VARCHAR(256), 
	lifecycle_stage VARCHAR(32), creation_time BIGINT, last_update_time BIGINT, 
	CONSTRAINT experiment_pk PRIMARY KEY (experiment_id), 
	CONSTRAINT experiments_lifecycle_stage CHECK (lifecycle_stage IN ('active', 'deleted')), 
	UNIQUE (name)
);
INSERT INTO "experiments" VALUES(0,'Default','/studies/first/mlruns/0','active',1797822543565,1797822543565);
INSERT INTO "experiments" VALUES(1,'workbench','file:///studies/first/mlruns','active',1797822543581,1797822543581);
CREATE TABLE input_tags (
	input_uuid VARCHAR(36) NOT NULL, 
	name VARCHAR(255) NOT NULL, 
	value VARCHAR(500) NOT NULL, 
	CONSTRAINT input_tags_pk PRIMARY KEY (input_uuid, name)
);
CREATE TABLE inputs (
	input_uuid VARCHAR(36) NOT NULL, 
	source_type VARCHAR(36) NOT NULL, 
	source_id VARCHAR(36) NOT NULL, 
	destination_type VARCHAR(36) NOT NULL, 
	destination_id VARCHAR(36) NOT NULL, step BIGINT DEFAULT '0' NOT NULL, 
	CONSTRAINT inputs_pk PRIMARY KEY (source_type, source_id, destination_type, destination_id)
);
CREATE TABLE "jobs" (
	id VARCHAR(36) NOT NULL, 
	creation_time BIGINT NOT NULL, 
	job_name VARCHAR(500) NOT NULL, 
	params TEXT NOT NULL, 
	timeout FLOAT, 
	status INTEGER NOT NULL, 
	result TEXT, 
	retry_count INTEGER NOT NULL, 
	last_update_time BIGINT NOT NULL, 
	CONSTRAINT jobs_pk PRIMARY KEY (id)
);
CREATE TABLE "latest_metrics" (
	"key" VARCHAR(250) NOT NULL, 
	value FLOAT NOT NULL, 
	timestamp BIGINT, 
	step BIGINT NOT NULL, 
	is_nan BOOLEAN NOT NULL, 
	run_uuid VARCHAR(32) NOT NULL, 
	CONSTRAINT latest_metric_pk PRIMARY KEY ("key", run_uuid), 
	FOREIGN KEY(run_uuid) REFERENCES runs (run_uuid), 
	CHECK (is_nan IN (0, 1))
);
INSERT INTO "latest_metrics" VALUES('functional',4.00000000000130828681e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('cost_term',3.99999999999997424282e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('roughness',3.51289621856231618437e-35,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('dynamics',4.03010957938931910953e-16,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('coupling',1.61204383175572764385e-15,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('endpoint',1.33226762955018380942e-12,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('stationarity',4.94586858268277187273e-15,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('step',1.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('cells',4.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('weight_dynamics',2.42000000000000792255e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('weight_coupling',2.42000000000000792255e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('weight_endpoint',100.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('seconds',2.41270679953231592662e-02,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('cost',3.9999999999999915623e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('endpoint_error',5.55111512312578270211e-16,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('path_error',0.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('integral_error',0.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('iterations',1.0,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('compile_seconds',1.45172625100440200185e+00,1797752040442,1,0,'12436e155747401089ba15fa17eb84ba');
INSERT INTO "latest_metrics" VALUES('functional',4.00000000000130828681e+00,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('cost_term',3.99999999999997424282e+00,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('roughness',3.51289621856231618437e-35,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('dynamics',4.03010957938931910953e-16,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('coupling',1.61204383175572764385e-15,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('endpoint',1.33226762955018380942e-12,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('stationarity',4.94586858268277187273e-15,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('step',1.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('cells',4.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('weight_dynamics',2.42000000000000792255e+00,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('weight_coupling',2.42000000000000792255e+00,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('weight_endpoint',100.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('seconds',1.12340630003018304705e-02,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('cost',3.9999999999999915623e+00,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('endpoint_error',5.55111512312578270211e-16,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('path_error',0.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('integral_error',0.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('iterations',1.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "latest_metrics" VALUES('compile_seconds',0.0,1797752043124,1,0,'2b0ce9230713425d8c3660c0531aaeb6');
CREATE TABLE logged_model_metrics (
	model_id VARCHAR(36) NOT NULL, 
	metric_name VARCHAR(500) NOT NULL, 
	metric_timestamp_ms BIGINT NOT NULL, 
	metric_step BIGINT NOT NULL, 
	metric_value FLOAT, 
	experiment_id INTEGER NOT NULL, 
	run_id VARCHAR(32) NOT NULL, 
	dataset_uuid VARCHAR(36), 
	dataset_name VARCHAR(500), 
	dataset_digest VARCHAR(36), 
	CONSTRAINT logged_model_metrics_pk PRIMARY KEY (model_id, metric_name, metric_timestamp_ms, metric_step, run_id), 
	CONSTRAINT fk_logged_model_metrics_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id), 
	CONSTRAINT fk_logged_model_metrics_model_id FOREIGN KEY(model_id) REFERENCES logged_models (model_id) ON DELETE CASCADE, 
	CONSTRAINT fk_logged_model_metrics_run_id FOREIGN KEY(run_id) REFERENCES runs (run_uuid) ON DELETE CASCADE
);
CREATE TABLE logged_model_params (
	model_id VARCHAR(36) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	param_key VARCHAR(255) NOT NULL, 
	param_value TEXT NOT NULL, 
	CONSTRAINT logged_model_params_pk PRIMARY KEY (model_id, param_key), 
	CONSTRAINT fk_logged_model_params_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id), 
	CONSTRAINT fk_logged_model_params_model_id FOREIGN KEY(model_id) REFERENCES logged_models (model_id) ON DELETE CASCADE
);
CREATE TABLE logged_model_tags (
	model_id VARCHAR(36) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	tag_key VARCHAR(255) NOT NULL, 
	tag_value TEXT NOT NULL, 
	CONSTRAINT logged_model_tags_pk PRIMARY KEY (model_id, tag_key), 
	CONSTRAINT fk_logged_model_tags_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id), 
	CONSTRAINT fk_logged_model_tags_model_id FOREIGN KEY(model_id) REFERENCES logged_models (model_id) ON DELETE CASCADE
);
CREATE TABLE logged_models (
	model_id VARCHAR(36) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	name VARCHAR(500) NOT NULL, 
	artifact_location VARCHAR(1000) NOT NULL, 
	creation_timestamp_ms BIGINT NOT NULL, 
	last_updated_timestamp_ms BIGINT NOT NULL, 
	status INTEGER NOT NULL, 
	lifecycle_stage VARCHAR(32), 
	model_type VARCHAR(500), 
	source_run_id VARCHAR(32), 
	status_message VARCHAR(1000), 
	CONSTRAINT logged_models_pk PRIMARY KEY (model_id), 
	CONSTRAINT logged_models_lifecycle_stage_check CHECK (lifecycle_stage IN ('active', 'deleted')), 
	CONSTRAINT fk_logged_models_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id) ON DELETE CASCADE
);
CREATE TABLE "metrics" (
	"key" VARCHAR(250) NOT NULL, 
	value FLOAT NOT NULL, 
	timestamp BIGINT NOT NULL, 
	run_uuid VARCHAR(32) NOT NULL, 
	step BIGINT DEFAULT '0' NOT NULL, 
	is_nan BOOLEAN DEFAULT '0' NOT NULL, 
	CONSTRAINT metric_pk PRIMARY KEY ("key", timestamp, step, run_uuid, value, is_nan), 
	FOREIGN KEY(run_uuid) REFERENCES runs (run_uuid), 
	CHECK (is_nan IN (0, 1))
);
INSERT INTO "metrics" VALUES('functional',9.68004796782182630465e+00,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('cost_term',0.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('roughness',0.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('dynamics',9.68004796782182630465e+00,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('coupling',0.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('endpoint',0.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('stationarity',1.80498045922130323504e+00,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('step',0.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('cells',4.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('weight_dynamics',1.95345255836076825417e+00,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('weight_coupling',1.95345255836076825417e+00,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('weight_endpoint',100.0,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('seconds',1.69644709958447492681e-02,1797752040434,'12436e155747401089ba15fa17eb84ba',0,0);
INSERT INTO "metrics" VALUES('functional',4.00000000000130828681e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('cost_term',3.99999999999997424282e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('roughness',3.51289621856231618437e-35,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('dynamics',4.03010957938931910953e-16,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('coupling',1.61204383175572764385e-15,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('endpoint',1.33226762955018380942e-12,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('stationarity',4.94586858268277187273e-15,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('step',1.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('cells',4.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('weight_dynamics',2.42000000000000792255e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('weight_coupling',2.42000000000000792255e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('weight_endpoint',100.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('seconds',2.41270679953231592662e-02,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('cost',3.9999999999999915623e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('endpoint_error',5.55111512312578270211e-16,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('path_error',0.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('integral_error',0.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('iterations',1.0,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('compile_seconds',1.45172625100440200185e+00,1797752040442,'12436e155747401089ba15fa17eb84ba',1,0);
INSERT INTO "metrics" VALUES('functional',9.68004796782182630465e+00,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('cost_term',0.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('roughness',0.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('dynamics',9.68004796782182630465e+00,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('coupling',0.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('endpoint',0.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('stationarity',1.80498045922130323504e+00,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('step',0.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('cells',4.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('weight_dynamics',1.95345255836076825417e+00,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('weight_coupling',1.95345255836076825417e+00,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('weight_endpoint',100.0,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('seconds',6.53558800058817723765e-03,1797752043119,'2b0ce9230713425d8c3660c0531aaeb6',0,0);
INSERT INTO "metrics" VALUES('functional',4.00000000000130828681e+00,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('cost_term',3.99999999999997424282e+00,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('roughness',3.51289621856231618437e-35,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('dynamics',4.03010957938931910953e-16,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('coupling',1.61204383175572764385e-15,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('endpoint',1.33226762955018380942e-12,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('stationarity',4.94586858268277187273e-15,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('step',1.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('cells',4.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('weight_dynamics',2.42000000000000792255e+00,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('weight_coupling',2.42000000000000792255e+00,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('weight_endpoint',100.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('seconds',1.12340630003018304705e-02,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('cost',3.9999999999999915623e+00,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('endpoint_error',5.55111512312578270211e-16,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('path_error',0.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('integral_error',0.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('iterations',1.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
INSERT INTO "metrics" VALUES('compile_seconds',0.0,1797752043124,'2b0ce9230713425d8c3660c0531aaeb6',1,0);
CREATE TABLE model_definitions (
	model_definition_id VARCHAR(36) NOT NULL, 
	name VARCHAR(255) NOT NULL, 
	secret_id VARCHAR(36), 
	provider VARCHAR(64) NOT NULL, 
	model_name VARCHAR(256) NOT NULL, 
	created_by VARCHAR(255), 
	created_at BIGINT NOT NULL, 
	last_updated_by VARCHAR(255), 
	last_updated_at BIGINT NOT NULL, 
	CONSTRAINT model_definitions_pk PRIMARY KEY (model_definition_id), 
	CONSTRAINT fk_model_definitions_secret_id FOREIGN KEY(secret_id) REFERENCES secrets (secret_id) ON DELETE SET NULL
);
CREATE TABLE "model_version_tags" (
	"key" VARCHAR(250) NOT NULL, 
	value TEXT, 
	name VARCHAR(256) NOT NULL, 
	version INTEGER NOT NULL, 
	CONSTRAINT model_version_tag_pk PRIMARY KEY ("key", name, version), 
	FOREIGN KEY(name, version) REFERENCES model_versions (name, version) ON UPDATE CASCADE
);
CREATE TABLE "model_versions" (
	name VARCHAR(256) NOT NULL, 
	version INTEGER NOT NULL, 
	creation_time BIGINT, 
	last_updated_time BIGINT, 
	description VARCHAR(5000), 
	user_id VARCHAR(256), 
	current_stage VARCHAR(20), 
	source VARCHAR(500), 
	run_id VARCHAR(32), 
	status VARCHAR(20), 
	status_message VARCHAR(500), 
	run_link VARCHAR(500), storage_location VARCHAR(500), 
	CONSTRAINT model_version_pk PRIMARY KEY (name, version), 
	FOREIGN KEY(name) REFERENCES registered_models (name) ON UPDATE CASCADE
);
CREATE TABLE online_scoring_configs (
	online_scoring_config_id VARCHAR(36) NOT NULL, 
	scorer_id VARCHAR(36) NOT NULL, 
	sample_rate FLOAT NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	filter_string TEXT, 
	CONSTRAINT online_scoring_config_pk PRIMARY KEY (online_scoring_config_id), 
	CONSTRAINT fk_online_scoring_configs_scorer_id FOREIGN KEY(scorer_id) REFERENCES scorers (scorer_id) ON DELETE CASCADE, 
	CONSTRAINT fk_online_scoring_configs_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id)
);
CREATE TABLE "params" (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(8000) NOT NULL, 
	run_uuid VARCHAR(32) NOT NULL, 
	CONSTRAINT param_pk PRIMARY KEY ("key", run_uuid), 
	FOREIGN KEY(run_uuid) REFERENCES runs (run_uuid)
);
INSERT INTO "params" VALUES('problem','push','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('method','newton','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('direction','newton','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('direction.starts','8','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('nearest_point','mdm','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('nearest_point.tolerance','1e-14','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('nearest_point.max_sweeps','100','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('interpolation','gauss','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('line_search','armijo','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('line_search.share','0.0001','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('line_search.factor','0.5','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('line_search.shortest','1e-12','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('penalty','steering','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('penalty.share','0.05','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('penalty.factor','10.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('penalty.max_weight','1000000.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.max_iterations','2000','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.max_seconds','600.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.endpoint_error','1e-06','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.constraint_error','1e-05','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.stationarity','0.0001','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.functional','None','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('stop.cost_error','2e-05','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('mesh.cells','4','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('mesh.max_cells','4000','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.dynamics','1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.endpoint','100.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.bounds','1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.coupling','1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.path','100.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('weights.integral','100.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.start','guess','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.scaling','True','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.residual','abs','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.band','0.1','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.landing','True','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.longest_step','1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('steepest.cost_change','0.0001','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('seed','0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('warm_start','None','12436e155747401089ba15fa17eb84ba');
INSERT INTO "params" VALUES('problem','push','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('method','newton','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('direction','newton','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('direction.starts','8','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('nearest_point','mdm','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('nearest_point.tolerance','1e-14','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('nearest_point.max_sweeps','100','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('interpolation','gauss','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('line_search','brent','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('line_search.tolerance','0.001','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('penalty','steering','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('penalty.share','0.05','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('penalty.factor','10.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('penalty.max_weight','1000000.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.max_iterations','2000','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.max_seconds','600.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.endpoint_error','1e-06','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.constraint_error','1e-05','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.stationarity','0.0001','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.functional','None','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('stop.cost_error','2e-05','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('mesh.cells','4','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('mesh.max_cells','4000','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.dynamics','1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.endpoint','100.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.bounds','1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.coupling','1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.path','100.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('weights.integral','100.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.start','guess','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.scaling','True','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.residual','abs','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.band','0.1','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.landing','True','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.longest_step','1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('steepest.cost_change','0.0001','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('seed','0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "params" VALUES('warm_start','None','2b0ce9230713425d8c3660c0531aaeb6');
CREATE TABLE registered_model_aliases (
	alias VARCHAR(256) NOT NULL, 
	version INTEGER NOT NULL, 
	name VARCHAR(256) NOT NULL, 
	CONSTRAINT registered_model_alias_pk PRIMARY KEY (name, alias), 
	CONSTRAINT registered_model_alias_name_fkey FOREIGN KEY(name) REFERENCES registered_models (name) ON DELETE cascade ON UPDATE cascade
);
CREATE TABLE registered_model_tags (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(5000), 
	name VARCHAR(256) NOT NULL, 
	CONSTRAINT registered_model_tag_pk PRIMARY KEY ("key", name), 
	FOREIGN KEY(name) REFERENCES registered_models (name) ON UPDATE cascade
);
CREATE TABLE registered_models (
	name VARCHAR(256) NOT NULL, 
	creation_time BIGINT, 
	last_updated_time BIGINT, 
	description VARCHAR(5000), 
	CONSTRAINT registered_model_pk PRIMARY KEY (name), 
	UNIQUE (name)
);
CREATE TABLE "runs" (
	run_uuid VARCHAR(32) NOT NULL, 
	name VARCHAR(250), 
	source_type VARCHAR(20), 
	source_name VARCHAR(500), 
	entry_point_name VARCHAR(50), 
	user_id VARCHAR(256), 
	status VARCHAR(9), 
	start_time BIGINT, 
	end_time BIGINT, 
	source_version VARCHAR(50), 
	lifecycle_stage VARCHAR(20), 
	artifact_uri VARCHAR(200), 
	experiment_id INTEGER, deleted_time BIGINT, 
	CONSTRAINT run_pk PRIMARY KEY (run_uuid), 
	CONSTRAINT source_type CHECK (source_type IN ('NOTEBOOK', 'JOB', 'LOCAL', 'UNKNOWN', 'PROJECT')), 
	CONSTRAINT runs_lifecycle_stage CHECK (lifecycle_stage IN ('active', 'deleted')), 
	FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id), 
	CHECK (status IN ('SCHEDULED', 'FAILED', 'FINISHED', 'RUNNING', 'KILLED'))
);
INSERT INTO "runs" VALUES('f2cdd56b06334c5b8b777faa08b381a2','sweep of line_search','UNKNOWN','','','unknown','FINISHED',1797752028377,1797822543713,'','active','file:///studies/first/mlruns/f2cdd56b06334c5b8b777faa08b381a2/artifacts',1,NULL);
INSERT INTO "runs" VALUES('12436e155747401089ba15fa17eb84ba','line_search=armijo','UNKNOWN','','','unknown','FINISHED',1797752040418,1797752041893,'','active','file:///studies/first/mlruns/12436e155747401089ba15fa17eb84ba/artifacts',1,NULL);
INSERT INTO "runs" VALUES('2b0ce9230713425d8c3660c0531aaeb6','line_search=brent','UNKNOWN','','','unknown','FINISHED',1797752043112,1797752043124,'','active','file:///studies/first/mlruns/2b0ce9230713425d8c3660c0531aaeb6/artifacts',1,NULL);
CREATE TABLE scorer_versions (
	scorer_id VARCHAR(36) NOT NULL, 
	scorer_version INTEGER NOT NULL, 
	serialized_scorer TEXT NOT NULL, 
	creation_time BIGINT, 
	CONSTRAINT scorer_version_pk PRIMARY KEY (scorer_id, scorer_version), 
	CONSTRAINT fk_scorer_versions_scorer_id FOREIGN KEY(scorer_id) REFERENCES scorers (scorer_id) ON DELETE CASCADE
);
CREATE TABLE scorers (
	experiment_id INTEGER NOT NULL, 
	scorer_name VARCHAR(256) NOT NULL, 
	scorer_id VARCHAR(36) NOT NULL, 
	CONSTRAINT scorer_pk PRIMARY KEY (scorer_id), 
	CONSTRAINT fk_scorers_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id) ON DELETE CASCADE
);
CREATE TABLE secrets (
	secret_id VARCHAR(36) NOT NULL, 
	secret_name VARCHAR(255) NOT NULL, 
	encrypted_value BLOB NOT NULL, 
	wrapped_dek BLOB NOT NULL, 
	kek_version INTEGER NOT NULL, 
	masked_value VARCHAR(500) NOT NULL, 
	provider VARCHAR(64), 
	auth_config TEXT, 
	description TEXT, 
	created_by VARCHAR(255), 
	created_at BIGINT NOT NULL, 
	last_updated_by VARCHAR(255), 
	last_updated_at BIGINT NOT NULL, 
	CONSTRAINT secrets_pk PRIMARY KEY (secret_id)
);
CREATE TABLE spans (
	trace_id VARCHAR(50) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	span_id VARCHAR(50) NOT NULL, 
	parent_span_id VARCHAR(50), 
	name TEXT, 
	type VARCHAR(500), 
	status VARCHAR(50) NOT NULL, 
	start_time_unix_nano BIGINT NOT NULL, 
	end_time_unix_nano BIGINT, 
	duration_ns BIGINT GENERATED ALWAYS AS (end_time_unix_nano - start_time_unix_nano) STORED, 
	content TEXT NOT NULL, 
	CONSTRAINT spans_pk PRIMARY KEY (trace_id, span_id), 
	CONSTRAINT fk_spans_trace_id FOREIGN KEY(trace_id) REFERENCES trace_info (request_id) ON DELETE CASCADE, 
	CONSTRAINT fk_spans_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id)
);
CREATE TABLE "tags" (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(8000), 
	run_uuid VARCHAR(32) NOT NULL, 
	CONSTRAINT tag_pk PRIMARY KEY ("key", run_uuid), 
	FOREIGN KEY(run_uuid) REFERENCES runs (run_uuid)
);
INSERT INTO "tags" VALUES('workbench.kind','sweep','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('workbench.swept','["line_search"]','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('workbench.token','426d0f111eae401e9ed4fe009769e7c8','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('workbench.command','workbench run -m push.yaml line_search=armijo,brent mesh.cells=4 out=sweep plots=false','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.python','3.11.7','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.quasidiff-workbench','0.1.0','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.numpy','2.4.6','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.scipy','1.17.1','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.numba','0.68.1','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.hydra-core','1.3.8','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('version.mlflow','3.18.2','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('workbench.machine','host, Linux x86_64, 2 cores','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('mlflow.runName','sweep of line_search','f2cdd56b06334c5b8b777faa08b381a2');
INSERT INTO "tags" VALUES('workbench.kind','run','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.description','','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.problem_digest','b38704ff4e3a591f21c4c9edb91fce82','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('package.direction','quasidiff-workbench 0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.source.direction','8d714b453ca87311','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('package.nearest_point','quasidiff-workbench 0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.source.nearest_point','a2428d0e254bc074','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('package.interpolation','quasidiff-workbench 0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.source.interpolation','58cc35e1fbefad1d','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('package.line_search','quasidiff-workbench 0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.source.line_search','e1bd201803907139','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('package.penalty','quasidiff-workbench 0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.source.penalty','7f486eef510cfc25','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.fingerprint','e023ae17301d42e1f81d9261be563292','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.command','workbench run -m push.yaml line_search=armijo,brent mesh.cells=4 out=sweep plots=false','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.python','3.11.7','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.quasidiff-workbench','0.1.0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.numpy','2.4.6','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.scipy','1.17.1','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.numba','0.68.1','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.hydra-core','1.3.8','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('version.mlflow','3.18.2','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.machine','host, Linux x86_64, 2 cores','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.token','d0f6ab1bb0af44c792d52f4ff278484a','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.job','0','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('mlflow.parentRunId','f2cdd56b06334c5b8b777faa08b381a2','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('mlflow.runName','line_search=armijo','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('message','The control meets every constraint and the minimum condition. The problem is convex, so the minimum is global.','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('status','solved','12436e155747401089ba15fa17eb84ba');
INSERT INTO "tags" VALUES('workbench.kind','run','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.description','','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.problem_digest','b38704ff4e3a591f21c4c9edb91fce82','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('package.direction','quasidiff-workbench 0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.source.direction','8d714b453ca87311','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('package.nearest_point','quasidiff-workbench 0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.source.nearest_point','a2428d0e254bc074','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('package.interpolation','quasidiff-workbench 0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.source.interpolation','58cc35e1fbefad1d','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('package.line_search','quasidiff-workbench 0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.source.line_search','d0d2bb5e19d50b50','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('package.penalty','quasidiff-workbench 0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.source.penalty','7f486eef510cfc25','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.fingerprint','da8f8d35de6f8e3ee539901cb57e0d76','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.command','workbench run -m push.yaml line_search=armijo,brent mesh.cells=4 out=sweep plots=false','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.python','3.11.7','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.quasidiff-workbench','0.1.0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.numpy','2.4.6','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.scipy','1.17.1','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.numba','0.68.1','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.hydra-core','1.3.8','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('version.mlflow','3.18.2','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.machine','host, Linux x86_64, 2 cores','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.token','cbcf6ead19f24a5094e358165dc9fca0','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('workbench.job','1','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('mlflow.parentRunId','f2cdd56b06334c5b8b777faa08b381a2','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('mlflow.runName','line_search=brent','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('message','The control meets every constraint and the minimum condition. The problem is convex, so the minimum is global.','2b0ce9230713425d8c3660c0531aaeb6');
INSERT INTO "tags" VALUES('status','solved','2b0ce9230713425d8c3660c0531aaeb6');
CREATE TABLE trace_info (
	request_id VARCHAR(50) NOT NULL, 
	experiment_id INTEGER NOT NULL, 
	timestamp_ms BIGINT NOT NULL, 
	execution_time_ms BIGINT, 
	status VARCHAR(50) NOT NULL, client_request_id VARCHAR(50), request_preview VARCHAR(1000), response_preview VARCHAR(1000), 
	CONSTRAINT trace_info_pk PRIMARY KEY (request_id), 
	CONSTRAINT fk_trace_info_experiment_id FOREIGN KEY(experiment_id) REFERENCES experiments (experiment_id)
);
CREATE TABLE trace_metrics (
	request_id VARCHAR(50) NOT NULL, 
	"key" VARCHAR(250) NOT NULL, 
	value FLOAT, 
	CONSTRAINT trace_metrics_pk PRIMARY KEY (request_id, "key"), 
	CONSTRAINT fk_trace_metrics_request_id FOREIGN KEY(request_id) REFERENCES trace_info (request_id) ON DELETE CASCADE
);
CREATE TABLE "trace_request_metadata" (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(8000), 
	request_id VARCHAR(50) NOT NULL, 
	CONSTRAINT trace_request_metadata_pk PRIMARY KEY ("key", request_id), 
	CONSTRAINT fk_trace_request_metadata_request_id FOREIGN KEY(request_id) REFERENCES trace_info (request_id) ON DELETE CASCADE
);
CREATE TABLE "trace_tags" (
	"key" VARCHAR(250) NOT NULL, 
	value VARCHAR(8000), 
	request_id VARCHAR(50) NOT NULL, 
	CONSTRAINT trace_tag_pk PRIMARY KEY ("key", request_id), 
	CONSTRAINT fk_trace_tags_request_id FOREIGN KEY(request_id) REFERENCES trace_info (request_id) ON DELETE CASCADE
);
CREATE TABLE webhook_events (
	webhook_id VARCHAR(256) NOT NULL, 
	entity VARCHAR(50) NOT NULL, 
	action VARCHAR(50) NOT NULL, 
	CONSTRAINT webhook_event_pk PRIMARY KEY (webhook_id, entity, action), 
	FOREIGN KEY(webhook_id) REFERENCES webhooks (webhook_id) ON DELETE cascade
);
CREATE TABLE webhooks (
	webhook_id VARCHAR(256) NOT NULL, 
	name VARCHAR(256) NOT NULL, 
	description VARCHAR(1000), 
	url VARCHAR(500) NOT NULL, 
	status VARCHAR(20) DEFAULT 'ACTIVE' NOT NULL, 
	secret VARCHAR(1000), 
	creation_timestamp BIGINT, 
	last_updated_timestamp BIGINT, 
	deleted_timestamp BIGINT, 
	CONSTRAINT webhook_pk PRIMARY KEY (webhook_id)
);
CREATE INDEX index_metrics_run_uuid ON metrics (run_uuid);
CREATE INDEX index_latest_metrics_run_uuid ON latest_metrics (run_uuid);
CREATE INDEX index_inputs_input_uuid ON inputs (input_uuid);
CREATE INDEX index_inputs_destination_type_destination_id_source_type ON inputs (destination_type, destination_id, source_type);
CREATE INDEX index_params_run_uuid ON params (run_uuid);
CREATE INDEX index_trace_info_experiment_id_timestamp_ms ON trace_info (experiment_id, timestamp_ms);
CREATE INDEX index_trace_tags_request_id ON trace_tags (request_id);
CREATE INDEX index_trace_request_metadata_request_id ON trace_request_metadata (request_id);
CREATE INDEX index_tags_run_uuid ON tags (run_uuid);
CREATE INDEX index_datasets_dataset_uuid ON datasets (dataset_uuid);
CREATE INDEX index_datasets_experiment_id_dataset_source_type ON datasets (experiment_id, dataset_source_type);
CREATE INDEX index_logged_model_metrics_model_id ON logged_model_metrics (model_id);
CREATE INDEX index_assessments_trace_id_created_timestamp ON assessments (trace_id, created_timestamp);
CREATE INDEX index_assessments_run_id_created_timestamp ON assessments (run_id, created_timestamp);
CREATE INDEX index_assessments_last_updated_timestamp ON assessments (last_updated_timestamp);
CREATE INDEX index_assessments_assessment_type ON assessments (assessment_type);
CREATE INDEX index_spans_experiment_id ON spans (experiment_id);
CREATE INDEX index_spans_experiment_id_status_type ON spans (experiment_id, status, type);
CREATE INDEX index_spans_experiment_id_type_status ON spans (experiment_id, type, status);
CREATE INDEX index_spans_experiment_id_duration ON spans (experiment_id, duration_ns);
CREATE INDEX index_entity_associations_association_id ON entity_associations (association_id);
CREATE INDEX index_entity_associations_reverse_lookup ON entity_associations (destination_type, destination_id, source_type, source_id);
CREATE INDEX idx_webhooks_status ON webhooks (status);
CREATE INDEX idx_webhooks_name ON webhooks (name);
CREATE INDEX idx_webhook_events_entity ON webhook_events (entity);
CREATE INDEX idx_webhook_events_action ON webhook_events (action);
CREATE INDEX idx_webhook_events_entity_action ON webhook_events (entity, action);
CREATE UNIQUE INDEX index_scorers_experiment_id_scorer_name ON scorers (experiment_id, scorer_name);
CREATE INDEX index_scorer_versions_scorer_id ON scorer_versions (scorer_id);
CREATE INDEX index_evaluation_datasets_name ON evaluation_datasets (name);
CREATE INDEX index_evaluation_datasets_created_time ON evaluation_datasets (created_time);
CREATE INDEX index_evaluation_dataset_tags_dataset_id ON evaluation_dataset_tags (dataset_id);
CREATE INDEX index_evaluation_dataset_records_dataset_id ON evaluation_dataset_records (dataset_id);
CREATE UNIQUE INDEX unique_secret_name ON secrets (secret_name);
CREATE UNIQUE INDEX unique_endpoint_name ON endpoints (name);
CREATE UNIQUE INDEX unique_model_definition_name ON model_definitions (name);
CREATE INDEX index_model_definitions_secret_id ON model_definitions (secret_id);
CREATE INDEX index_model_definitions_provider ON model_definitions (provider);
CREATE INDEX index_endpoint_model_mappings_endpoint_id ON endpoint_model_mappings (endpoint_id);
CREATE INDEX index_endpoint_model_mappings_model_definition_id ON endpoint_model_mappings (model_definition_id);
CREATE INDEX index_endpoint_tags_endpoint_id ON endpoint_tags (endpoint_id);
CREATE TRIGGER prevent_secrets_aad_mutation
BEFORE UPDATE ON secrets
FOR EACH ROW
WHEN OLD.secret_id != NEW.secret_id OR OLD.secret_name != NEW.secret_name
BEGIN
    SELECT RAISE(ABORT, 'secret_id and secret_name are immutable (used as AAD in encryption)');
END;
CREATE INDEX index_trace_metrics_request_id ON trace_metrics (request_id);
CREATE INDEX index_jobs_name_status_creation_time ON jobs (job_name, status, creation_time);
CREATE UNIQUE INDEX unique_endpoint_model_linkage_mapping ON endpoint_model_mappings (endpoint_id, model_definition_id, linkage_type);
COMMIT;
